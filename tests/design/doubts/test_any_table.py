"""Looking for doubts never stops a study, whatever the table holds."""

import numpy as np
import pandas as pd
import pytest

from repmatch import Settings, Study
from repmatch.design.doubts.answers import answer_lines
from repmatch.examples import EXAMPLES

NAMES = ["id", "site", "time", "status", "cens", "visit", "imp", "dx", "bmi", "died", "x", "", "?"]
ODD_VALUES = [9, 99, -9, -1, 0, 1e300, -1e300, np.inf, np.nan]


def column(random, rows):
    whole = random.integers(0, random.choice([1, 2, 3, 5, 15, 40, 1000]), rows)
    words = np.array(["Yes", "No", "yes ", "Refused", "", " ", "-", "9", "Nö", None], object)
    worded = words[random.integers(0, len(words), 4)][whole % 4]
    coded = np.where(random.random(rows) < 0.1, random.choice(ODD_VALUES), whole)
    kinds = [
        lambda: whole,
        lambda: whole + 100,
        lambda: coded,
        lambda: coded / 10,
        lambda: worded,
        lambda: pd.Categorical(worded),
        lambda: pd.Categorical(coded),
        lambda: np.where(whole % 5, whole.astype(object), worded),
        lambda: pd.array(np.where(whole % 2, whole, None), "Int64"),
        lambda: np.where(whole % 2, True, None),
        lambda: np.arange(rows) % (1 + whole[0]),
        lambda: pd.to_datetime(np.where(whole % 9, whole + 18_000, 0), unit="D", utc=True),
        lambda: pd.to_timedelta(whole, unit="D"),
        lambda: [[number] for number in whole] if random.random() < 0.2 else [None] * rows,
    ]
    return kinds[random.integers(len(kinds))]()


def check_table(seed):
    random = np.random.default_rng(seed)
    rows, names = random.choice([1, 3, 40, 300]), list(map(str, random.permutation(NAMES)))
    data = pd.DataFrame({name: column(random, rows) for name in names})
    binning = [{}, {"quantiles": 3}, {"cuts": [1]}, {"reference": "1"}][random.integers(4)]
    settings = Settings(
        exposure={"column": names[0], **binning},
        covariates=[{"column": name} for name in names[1:4]],
        outcomes=names[4:8],
    )
    study = Study(data, settings)
    for doubt in study.doubts:
        assert len(answer_lines(doubt, settings)) == len(doubt.fixes) + 1
        for answer in (*(fix.apply for fix in doubt.fixes), doubt.accept):
            assert doubt not in study.revise(answer(settings)).doubts
    return len(study.doubts)


def test_every_doubt_about_an_odd_table_goes_away_when_answered():
    assert sum(map(check_table, range(40))) > 20


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_raise_no_doubt(name):
    assert Study(EXAMPLES[name].load(), EXAMPLES[name].settings()).doubts == []
