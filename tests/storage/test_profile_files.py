"""Profiles and secondary analyses in study files, reports and exports, and what is withheld."""

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.errors import DataError
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.report.export.exports import result_tables, write_outputs
from repmatch.report.text.profiles.secondary import subgroup_finding
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import Study, pipeline_of
from tests.many_levels import clinics, profile_settings
from tests.storage.studies import assert_same
from tests.storage.test_markers import NUMBER, WORD, everything_in, holds_marker

pytestmark = pytest.mark.slow

TABLES = ("profile", "level_pairs", "subgroups", "subgroup_tests")


@pytest.fixture(scope="module")
def study():
    return repmatch.run(clinics(), profile_settings(outcomes=["y", "event"], subgroups=["sex"]))


@pytest.fixture(scope="module")
def results(study):
    return pipeline_of(study).full_results


def test_a_saved_study_opens_with_its_numbers_and_fits_nothing_again(study, results, monkeypatch):
    saved = read_study(study_bytes(pipeline_of(study)))
    monkeypatch.setattr(saved.pipeline.all_data, "runner", None)
    assert_same(
        (saved.results.profiles, saved.results.secondary), (results.profiles, results.secondary)
    )
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(Study(saved.pipeline), name), getattr(study, name))


def test_a_shared_profile_differs_only_in_its_tiniest_level(study, results):
    shared = read_study(results_bytes(withhold(results))).results
    table, tiny = Study(shared).profile, study.profile["level"] == "lone"
    pd.testing.assert_frame_equal(table[~tiny], study.profile[~tiny])
    assert table[tiny][["estimate", "low", "high", "crude"]].isna().all(axis=None)
    assert table["note"][tiny].str.contains("withheld").all()
    assert_same(withhold(shared), shared)


def test_a_file_without_data_or_a_profile_says_so(study):
    other = study.revise(study.settings.changed_in("analysis", compare="reference", subgroups=()))
    shared = Study(read_study(results_bytes(withhold(pipeline_of(other).full_results))).results)
    with pytest.raises(DataError, match="without a profile"):
        _ = shared.profile


def test_the_report_and_the_exports_hold_the_profile_in_place_of_the_contrasts(
    study, results, tmp_path
):
    assert {*TABLES, "profile_sets"} <= set(result_tables(withhold(results)))
    assert {"profile.csv", "subgroups.csv"} <= set(write_outputs(pipeline_of(study), tmp_path))
    assert pd.read_csv(tmp_path / "profile.csv")["flag"].tolist() == study.profile["flag"].tolist()
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    by_sex = subgroup_finding(results.secondary[0], "clinic", "sex")
    for words in ("1 is above it (“bad”)", "Spiegelhalter DJ", by_sex, "a hypothesis"):
        assert words in report
    assert "Effects on y" not in report


def in_a_handful(units):
    """All of a level's outcomes are the marker, so its mean is too."""
    data = clinics().query("clinic != 'lone'").reset_index(drop=True)
    small = data.index[data["clinic"] == "small"]
    data.loc[small, "y"] = np.where(np.arange(len(small)) < units, NUMBER, np.nan)
    return data, {}


def in_a_subgroup():
    data = clinics()
    data.loc[0, "sex"] = WORD
    return data, {"subgroups": ["sex"]}


def in_a_matched_unit(study):
    data = clinics()
    data.loc[pipeline_of(study).pairing.sets.rows.iloc[0, 0], "y"] = NUMBER
    return data, {}


PLANTED = {
    "one unit": lambda _: in_a_handful(1),
    "four units": lambda _: in_a_handful(4),
    "a subgroup's name": lambda _: in_a_subgroup(),
    "a matched unit": in_a_matched_unit,
}


@pytest.mark.parametrize("where", PLANTED)
def test_a_marker_stays_with_the_data(where, study):
    data, analysis = PLANTED[where](study)
    planted = pipeline_of(study.revise(profile_settings(**analysis), data=data))
    assert holds_marker(everything_in(study_bytes(planted)))
    assert not holds_marker(everything_in(results_bytes(withhold(planted.full_results))))
    assert not holds_marker(report_html(withhold(planted.full_results)))
