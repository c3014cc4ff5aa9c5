import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repmatch import RepmatchError
from repmatch.design.edits import starting_cuts
from repmatch.design.variables.binning import bin_column
from repmatch.design.variables.typed import parse_points
from repmatch.settings import Covariate, Exposure


def binned(values, kind=Covariate, **options):
    return bin_column(pd.Series(values), kind(column="x", **options), "x")


def sizes(variable):
    counts = variable.counts(np.flatnonzero(variable.codes >= 0))
    return dict(zip(variable.labels, counts.tolist(), strict=True))


def label_holds(label, value):
    """Read a label as a person would."""
    if label == "any value":
        return True
    tests = {"<": np.less, "≤": np.less_equal, ">": np.greater, "≥": np.greater_equal}
    parts = [re.fullmatch(r"([<≤>≥])? ?(\S+)", part).groups() for part in label.split(" to ")]
    bare = np.greater_equal if len(parts) == 2 else np.equal
    return all(tests.get(sign, bare)(value, float(edge)) for sign, edge in parts)


numbers = st.one_of(st.integers(-5, 5), st.floats(-1e9, 1e9, allow_nan=False), st.just(0))


@given(st.lists(numbers, min_size=1, max_size=80), st.integers(2, 8))
def test_quantile_bins_are_never_empty_and_their_labels_are_true(values, bins):
    variable = binned(np.array(values, dtype=float), quantiles=bins)
    assert len(set(variable.labels)) == min(bins, len(set(values)))
    assert min(sizes(variable).values()) > 0
    for value, code in zip(values, variable.codes, strict=True):
        holding = [label for label in variable.labels if label_holds(label, value)]
        assert holding == [variable.labels[code]]


def test_quantiles_of_untied_values_agree_with_pandas():
    values = np.random.default_rng(0).lognormal(size=1000)
    assert (binned(values).codes == pd.qcut(values, 5, labels=False)).all()


def test_twelve_values_stay_and_thirteen_become_quintiles():
    assert binned(range(12)).labels == tuple(map(str, range(12)))
    assert len(binned(range(13)).labels) == 5
    assert len(binned(range(13), as_is=True).labels) == 13
    assert len(binned(range(13), Exposure).labels) == 13


def test_a_heavy_tie_at_either_end_gets_its_own_bin():
    found = sizes(binned([0] * 130 + list(range(1, 721)) + [999] * 150))
    assert (found["0"], found["999"], len(found)) == (130, 150, 5)


@pytest.mark.parametrize(
    ("closed", "expected"),
    [
        ("left", {"< 0.08": 1, "0.08 to < 0.25": 2, "≥ 0.25": 2}),
        ("right", {"≤ 0.08": 2, "> 0.08 to ≤ 0.25": 2, "> 0.25": 1}),
    ],
)
@pytest.mark.parametrize("dtype", ["float64", "float32", "Float32", "Float64"])
def test_typed_cuts(closed, expected, dtype):
    values = pd.Series([0.01, 0.08, 0.1, 0.25, 0.3], dtype=dtype)
    assert sizes(binned(values, cuts=[0.08, 0.25], closed=closed)) == expected


@pytest.mark.parametrize(
    ("labels", "ordered"),
    [
        (["0 daily", "1-5 daily", "6-10 daily", "11+ daily"], True),
        (["None", "<5", "5-10", "10-20", ">20"], True),
        (["Under $11k", "$11-$25k", "$25-$50k", "> $50k"], True),
        (["$9,000-9,999", "$10,000-19,999"], True),
        (["low", "medium", "high"], True),
        (["ward 2", "Ward 10", "ward 11"], False),
    ],
)
def test_text_takes_its_natural_order(labels, ordered):
    variable = binned(labels[::-1], Exposure)
    assert (list(variable.labels), variable.ordered) == (labels, ordered)


def test_labelled_data_keep_their_coded_order():
    values = pd.Categorical(["b", "z", "a"], categories=["z", "unused", "b", "a"])
    assert binned(values, Exposure).labels == ("z", "b", "a")


def test_missing_is_a_category_unless_dropped_and_codes_can_be_declared():
    values = [1, 2, 99, np.nan, 2]
    assert sizes(binned(values, missing_codes=[99])) == {"1": 1, "2": 2, "(missing)": 2}
    assert binned(values, missing_codes=["99.0"], missing="drop").codes.tolist() == [
        0,
        1,
        -1,
        -1,
        1,
    ]
    assert np.nanmax(binned(values, missing_codes=[99]).values) == 2


def test_merge_rename_and_reorder():
    variable = binned(list("aabbbcd"), merge={"ab": ["a", "b"], "D": ["d"]}, order=["D", "c"])
    assert list(sizes(variable).items()) == [("D", 1), ("c", 1), ("ab", 5)]


def test_dates_are_binned_and_named_as_dates():
    days = pd.to_datetime(["2019-12-31 23:00", "2020-01-01 00:00", None])
    found = sizes(binned(days, cuts=[date(2020, 1, 1)]))
    assert found == {"< 2020-01-01": 1, "2020-01-01": 1, "(missing)": 1}
    assert binned(pd.date_range("2020-01-01", periods=100)).labels[0] == "< 2020-01-21"


def test_large_whole_numbers_stay_apart():
    assert len(binned([2**60, 2**60 + 1], Exposure).labels) == 2


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (["a", "b"], {"quantiles": 2}, "“x” does not hold numbers"),
        (["a", "b"], {"mean_tolerance": 0.1}, "no mean to balance"),
        ([1, np.inf], {}, "infinite in 1 rows"),
        (["male"], {"merge": {"m": ["mael"]}}, "Did you mean “male”"),
        ([1, 2], {"cuts": [date(2020, 1, 1)]}, "Give its cuts as numbers"),
    ],
)
def test_refusals(values, options, words):
    with pytest.raises(RepmatchError, match=words):
        binned(values, **options)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("0.08, 0.25", (0.08, 0.25)),
        ("0.08,0.25", (0.08, 0.25)),
        ("−1; 2 3", (-1, 2, 3)),
        ("10,20,30", (10, 20, 30)),
        ("2020-01-31", (date(2020, 1, 31),)),
    ],
)
def test_typed_lists(text, points):
    assert parse_points(text) == points


@pytest.mark.parametrize("text", ["1,000", "0,5", "1,000,000", "1,000.5", "ten"])
def test_a_typed_number_that_reads_two_ways_is_refused(text):
    with pytest.raises(RepmatchError, match="not a plain number"):
        parse_points(text)


def test_starting_cuts_leave_no_level_empty():
    values = pd.Series([0] * 60 + list(range(1, 41)))
    assert min(sizes(binned(values, Exposure, cuts=starting_cuts(values))).values()) > 0


def test_the_default_bins_and_their_names_never_change():
    """Settings files name categories, and study files are checked against their data's bins."""
    skewed = np.arange(200) ** 2 / 7
    assert sizes(binned(skewed)) == {
        "< 220": 40,
        "220 to < 900": 40,
        "900 to < 2050": 40,
        "2050 to < 3650": 40,
        "≥ 3650": 40,
    }
    assert sizes(binned([*[0] * 50, *range(1, 91), *[100] * 60, None])) == {
        "0": 50,
        "> 0 to < 31": 30,
        "31 to < 61": 30,
        "61 to < 100": 30,
        "100": 60,
        "(missing)": 1,
    }
