"""A study in brief: in a notebook, and at the top of its report."""

import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.documents import report_html
from repmatch.report.text.effect_text import findings
from repmatch.study import full_results_of, pipeline_of
from tests.fixtures.make_v1 import FOLDER
from tests.report.export.test_html_report import Page
from tests.report.studies import profile_study, results_only, varied_data, varied_study
from tests.storage.studies import HOSTILE, hostile_clinic, usual_study
from tests.studies import settings_for


def test_a_summary_says_what_was_compared_how_well_and_what_was_found():
    study = varied_study()
    results, summary = full_results_of(study), study.summary()
    said = [
        "dose, in 3 levels (low; medium; high)",
        "the whole sample",
        "120 of those were matched",
        "largest standardised difference",
        "differs by “sex”",
        "In 2 other matches",
        *(sentence for effects in results.effects for sentence in findings(results, effects)),
        *study.warnings,
        *study.adjustments,
    ]
    for text in (repr(summary), Page(study._repr_html_()).text):
        assert [phrase for phrase in said if phrase not in text] == []


def test_a_profile_is_summed_up_against_the_average(tmp_path):
    for study in (profile_study(), results_only(profile_study(), tmp_path)):
        assert "Compared with: the average of all levels" in study.summary()
        assert "1 is above it (“3”)" in study.summary()


def test_a_released_results_file_has_a_summary_of_its_pairs():
    summary = repmatch.load(FOLDER / "results_v1.repmatch").summary()
    assert "Matched pairs" in summary
    assert "All data" not in summary


def test_showing_an_unmatched_study_starts_no_work():
    for chosen in (settings_for(), repmatch.Settings()):
        draft = repmatch.Study(varied_data(), chosen)
        assert "450 rows, not matched yet" in draft._repr_html_()
        assert "not matched yet" in draft.summary()
        assert not pipeline_of(draft).design.is_done


def test_a_study_that_cannot_be_finished_shows_why():
    study = varied_study()
    broken = study.revise(study.settings.changed_in("analysis", cluster="nowhere"))
    assert "“nowhere”" in broken._repr_html_()


def test_users_text_stays_text_in_a_notebook():
    data, chosen = hostile_clinic()
    page = Page(repmatch.run(data, chosen.changed(outcomes=[]))._repr_html_())
    assert all(text in page.text for text in HOSTILE)
    assert "script" not in page.tags


def test_the_report_opens_with_doubts_findings_and_one_figure():
    data = varied_data()
    data.loc[::20, "y"] = -99
    results = full_results_of(repmatch.run(data, settings_for(template={"size": 20})))
    opening = Page(report_html(withhold(results)).split('<h2 id="question">')[0])
    said = [*results.doubts, *findings(results, results.effects[0])]
    places = [opening.text.index(sentence) for sentence in said]
    assert results.doubts
    assert places == sorted(places)
    assert opening.tags.count("figure") == 1


def test_the_report_holds_every_kind_of_result():
    text = Page(report_html(withhold(full_results_of(varied_study())))).text
    parts = [
        *("From the rows read to the rows analysed", "After weighting", "E-value", "Hazard ratio"),
        *("is an ordered scale", "In 2 other matches", "differs by “sex”", "Every pair of levels"),
        *("trend in", "Combinations", "Table 1.", "Table 2.3."),
    ]
    assert [part for part in [*parts, *varied_study().adjustments] if part not in text] == []


def test_a_binary_outcome_gets_each_levels_risk_and_its_ratio():
    study = usual_study()
    ratio = study.estimates.query("measure == 'risk_ratio'")["estimate"].iloc[-1]
    risk = study.level_means.query("outcome == 'relapse'")["estimate"].iloc[-1]
    row = [line for line in str(study.summary()).splitlines() if line.startswith("  ≥ 0.4")][-1]
    assert f"{ratio:.2f} (" in row
    assert float(row.split()[2]) == pytest.approx(100 * risk, abs=0.5)
