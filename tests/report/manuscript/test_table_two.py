import re

import pytest
from scipy import stats

import repmatch
from tests.report.studies import clustered_study, profile_study, varied_data, varied_study
from tests.studies import settings_for, with_absent_category


def cells_of(study, outcome=0):
    table = study.table_two()
    own = table[table["Outcome"] == table["Outcome"].unique()[outcome]]
    return own.set_index(["Analysis", "Measure"]).rename(columns=lambda c: c.split(": ")[-1])


def assert_shows(cell, *numbers):
    """Each number is right to the last digit printed."""
    printed = re.findall(r"−?[\d,]*\.?\d+", cell)
    for text, number in zip(printed, numbers, strict=True):
        half = 0.5 * 10 ** -len(text.partition(".")[2])
        value = float(text.replace("−", "-").replace(",", ""))
        assert value == pytest.approx(number, abs=half + 1e-9), cell


def limits(table, factor=1, **where):
    for column, value in where.items():
        table = table[table[column] == value]
    [row] = table[["estimate", "low", "high"]].to_numpy()
    return factor * row


def test_a_number_has_all_three_contrasts_with_simultaneous_intervals():
    study, data = varied_study(), varied_data()
    cells, label = cells_of(study), "Mean difference (95% CI)"
    high, low = (data["y"][data["dose"] == level] for level in ("high", "low"))
    welch = stats.ttest_ind(high, low, equal_var=False).confidence_interval(1 - 0.05 / 2)
    assert_shows(cells["high"]["Unadjusted", label], high.mean() - low.mean(), *welch)
    own = stats.ttest_1samp(high, 0).confidence_interval(1 - 0.05 / 3)
    assert_shows(cells["high"]["Unadjusted", "Mean (95% CI)"], high.mean(), *own)

    sets = study.matched.pivot(index="match_set", columns="match_level", values="y")
    paired = stats.ttest_rel(sets["high"], sets["low"]).confidence_interval(1 - 0.05 / 2)
    assert_shows(
        cells["high"]["Matched pairs", label], (sets["high"] - sets["low"]).mean(), *paired
    )
    assert_shows(cells["high"]["Matched pairs", "SD"], sets["high"].std())

    where = {"outcome": "Score <b>", "level": "high"}
    ranks = cells["high"]["Matched pairs", "Hodges–Lehmann estimate (95% CI)"]
    assert_shows(ranks, *limits(study.effects_table, **where))
    assert_shows(cells["high"]["All data", label], *limits(study.estimates, **where))
    assert_shows(cells["high"]["All data", "Mean (95% CI)"], *limits(study.level_means, **where))
    assert set(cells["low"].xs(label, level="Measure")) == {"Reference"}


def test_a_time_to_event_has_risks_in_percent_and_times_as_they_are():
    study, data = varied_study(), varied_data()
    cells, high = cells_of(study, 1)["high"], data[data["dose"] == "high"]
    assert cells["Unadjusted", "Events / units"] == f"{high['status'].sum()} / {len(high)}"
    shown = {
        "Risk difference, points": ("risk_difference", 100),
        "Restricted mean difference": ("rmst_difference", 1),
        "Hazard ratio": ("hazard_ratio", 1),
    }
    for label, (measure, factor) in shown.items():
        wanted = limits(study.estimates, factor, level="high", measure=measure)
        assert_shows(cells["All data", f"{label} (95% CI)"], *wanted)
        assert len(set(cells.xs(f"{label} (95% CI)", level="Measure"))) == 3
    assert not any(label.startswith("Mean") for _, label in cells.index)


def test_a_scale_has_its_scores_and_shares():
    study = varied_study()
    assert "1 = “poor”" in " ".join(study.table_two().attrs["notes"]["health"])
    shares = cells_of(study, 2)["high"].filter(like="Share at")
    assert sum(float(cell.rstrip("%")) for cell in shares) == pytest.approx(100, abs=0.2)


def test_clusters_reach_the_unadjusted_interval_and_leave_no_gamma():
    study = clustered_study()
    plain = study.revise(study.settings.changed_in("analysis", cluster=None))
    row = "Unadjusted", "Risk difference, points (95% CI)"
    with_clusters, without = (cells_of(each)["high"][row].split() for each in (study, plain))
    assert with_clusters[0] == without[0]
    assert with_clusters[1:] != without[1:]
    assert "Critical Γ" in set(plain.table_two()["Measure"]) - set(study.table_two()["Measure"])


def test_a_profile_has_flags_and_no_reference():
    cells = cells_of(profile_study())
    assert cells["3"]["All data", "Against the average"] == "above"
    assert_shows(
        cells["3"]["All data", "Mean (95% CI)"], *limits(profile_study().profile, level="3")
    )
    assert "Reference" not in cells.to_numpy()


def test_a_reference_without_pairs_is_the_reference_of_the_other_analyses_only():
    data = with_absent_category().replace({"dose": {"high": "none"}})
    cells = cells_of(repmatch.run(data, settings_for(template={"max_size": 40})))
    references = cells.xs("Mean difference (95% CI)", level="Measure") == "Reference"
    assert references.idxmax(axis="columns").tolist() == ["none", "low", "none"]
    assert set(cells["none"]["Matched pairs"]) == {"–"}


def test_without_an_outcome_there_is_no_table_two():
    study = repmatch.Study(varied_data(), settings_for(outcomes=[], template={"size": 20}))
    with pytest.raises(repmatch.RepmatchError, match="none is chosen"):
        study.table_two()
