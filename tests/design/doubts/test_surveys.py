import numpy as np
import pytest

from tests.design.doubts.helpers import ROWS, fixed, study_of, trial

RANDOM = np.random.default_rng(6)
WEIGHTS, STRATA, UNITS = (
    RANDOM.uniform(50, 900, ROWS),
    *RANDOM.integers([[15], [2]], size=(2, ROWS)),
)


@pytest.mark.parametrize(
    "names",
    [
        ("WTMEC2YR", "SDMVSTRA", "SDMVPSU"),
        ("_LLCPWT", "_STSTR", "_PSU"),
        ("Sampling weight", "stratum", "psu_id"),
        ("PERWT22F", "VARSTR", "VARPSU"),
        ("weight", "strata", "PSU"),
    ],
)
def test_one_fix_names_the_whole_design(names):
    data = trial(**dict(zip(names, (WEIGHTS, STRATA, UNITS), strict=True)))
    assert all(name in study_of(data).doubts[0].sentence for name in names)
    study = fixed(study_of(data), "survey_design", names[0])
    analysis = study.settings.analysis
    assert (analysis.weights, analysis.strata, analysis.cluster) == names
    assert study.level_means["clusters"].tolist() == [30, 30]
    assert not study.doubts


@pytest.mark.parametrize("name", ["weight", "wt", "birthweight", "bwt", "wt71", "stratum", "n"])
def test_a_bodys_weight_or_a_trials_stratum_is_no_survey(name):
    assert not study_of(trial(**{name: STRATA + 50})).doubts


def test_each_of_several_weights_has_its_fix():
    study = study_of(trial(WTINT2YR=WEIGHTS, WTMEC2YR=WEIGHTS[::-1]))
    assert fixed(study, "survey_design", "WTINT2YR", 1).settings.survey_weights == "WTMEC2YR"


def test_units_numbered_within_strata_are_told_apart():
    study = study_of(trial(strata=STRATA, psu=UNITS), analysis={"cluster": "psu"})
    assert "there are 30" in study.doubts[0].sentence
    assert fixed(study, "survey_design", "strata").level_means["clusters"].max() == 30


def table_of_counts():
    data = trial(20_000).assign(age=lambda d: d["age"] // 20, y=lambda d: 1 * (d["y"] > 60))
    return data.value_counts(sort=False).reset_index()


@pytest.mark.parametrize("section", ["target", "analysis"])
def test_whole_weights_may_be_counts(section):
    study = study_of(table_of_counts(), **{section: {"weights": "count"}})
    as_counts, as_weights = (fixed(study, "weights_or_counts", "count", at) for at in (0, 1))
    assert as_counts.level_means["units"].sum() == 20_000
    assert as_weights.level_means["units"].sum() == len(study.data)
    assert not as_counts.doubts
    assert not as_weights.doubts


def test_a_table_of_counts_is_noticed():
    study = fixed(study_of(table_of_counts()), "counts", "count")
    assert study.level_means["units"].sum() == 20_000
