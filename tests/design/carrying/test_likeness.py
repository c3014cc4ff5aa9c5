import numpy as np
import pytest

from repmatch.design.carrying.likeness import likeness_of
from tests.studies import confounded

DATA = confounded(600)
CORRECTED = DATA.assign(age=DATA["age"].mask(DATA.index % 50 == 7, 5))


@pytest.mark.parametrize("columns", [DATA.columns, DATA.columns.drop("id")], ids=["id", "no id"])
@pytest.mark.parametrize(
    "rows", [np.arange(600), np.arange(5, 600), np.random.default_rng(0).permutation(600)[:550]]
)
def test_a_correction_is_counted_however_the_rows_are_cut_or_sorted(columns, rows):
    found = likeness_of(DATA[columns], CORRECTED[columns].iloc[rows].reset_index(drop=True))
    changed = int((rows % 50 == 7).sum())
    assert not found.strangers
    if "id" in columns or len(rows) == len(DATA):
        assert (found.rows, found.changed) == (len(rows), {"age": changed})
    else:
        # With no id, a changed row may pass for one that went and one that came.
        assert found.rows - found.changed.get("age", 0) == len(rows) - changed


@pytest.mark.parametrize("rows", [600, 450, 900])
def test_another_sample_is_unrelated_even_with_the_same_ids(rows):
    other = confounded(rows, seed=1)
    assert likeness_of(DATA, other).strangers == set(DATA.columns)
    numbered = [table.assign(id=np.arange(len(table)) + 1) for table in (DATA, other)]
    assert likeness_of(*(table[["id", "y"]] for table in numbered)).strangers == {"id", "y"}


def test_one_column_can_be_a_stranger_in_the_same_file():
    other = DATA.assign(y=confounded(600, seed=1)["y"])
    assert likeness_of(DATA, other).strangers == {"y"}


def test_a_value_is_the_same_however_it_is_stored():
    stored = DATA.astype({"age": float, "sex": "category"})
    assert likeness_of(DATA, stored).changed == {}
