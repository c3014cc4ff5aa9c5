"""What people read of an outcome: which estimate leads, one verdict, and no stray marks."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.analysis.pairs.effects_table import as_estimates
from repmatch.pipeline.withholding import withhold
from repmatch.report.export import exports
from repmatch.report.export.documents import report_html
from repmatch.report.export.workbook import workbook_bytes
from repmatch.report.figures.effects import estimates_figure
from repmatch.report.figures.redraws import redrawn_gamma_figure, redraws_figure
from repmatch.report.text import all_data_tables as tables
from repmatch.report.text import effect_text as text
from repmatch.report.text import redraw_text, sensitivity_text
from repmatch.report.text.effect_numbers import ratio_text
from repmatch.report.text.findings import Contrasts
from repmatch.study import full_results_of, pipeline_of
from tests.analysis.pairs.test_clustered import SETTINGS as CLUSTERED
from tests.analysis.pairs.test_clustered import schools
from tests.studies import confounded, settings_for

pytestmark = pytest.mark.slow

OPEN_END = re.compile(r"\de-(29|30)\d")


@pytest.fixture(scope="module")
def study():
    data, random = confounded(), np.random.default_rng(1)
    step = data["dose"].map({"low": 0, "medium": 1, "high": 2})
    data = data.assign(
        sick=np.where(random.random(len(data)) < 0.15 + 0.15 * step, "ill", "well"),
        rating=(3 + 0.45 * step + random.normal(size=len(data))).round().clip(1, 5),
        cost=(random.random(len(data)) < 0.05 + 0.06 * step) * random.integers(500, 900, len(data)),
    )
    settings = settings_for(
        {"column": "dose", "reference": "low"},
        outcomes=["y", "sick", "rating", "cost"],
        analysis={"events": {"sick": "ill"}},
    )
    return repmatch.run(data, settings)


@pytest.fixture(scope="module")
def results(study):
    study.redraws(3)
    return full_results_of(study)


def with_all_data(results, **changes):
    """The results with other values in the first outcome's all-data contrasts."""
    first = results.all_data.outcomes[0]
    first = replace(first, contrasts=first.contrasts.assign(**changes))
    return replace(results, all_data=replace(results.all_data, outcomes=(first,)))


def row_of(table, outcome, level="high"):
    return table[(table["outcome"] == outcome) & (table["level"] == level)].iloc[0]


def trace(figure, name):
    return next(found for found in figure.data if found.name == name)


def test_the_all_data_estimate_leads_and_the_pairs_stand_beside_it(study, results):
    own, pairs = row_of(study.estimates, "y"), row_of(study.effects_table, "y")
    assert text.effect_sentence(results, results.effects[0], "high") == (
        f"Among the whole sample, “y” is estimated to be {own.estimate:.2f} higher at level "
        f"“high” than at “low” (95% interval {own.low:.2f} to {own.high:.2f}; p < 0.001); the "
        f"matched pairs alone give +{pairs.estimate:.2f} ({pairs.low:.2f} to {pairs.high:.2f})."
    )
    figure = estimates_figure(results, results.effects[0])
    for name, expected in (("All data", own), ("Pairs", pairs)):
        assert expected.estimate in [*trace(figure, name).x, *trace(figure, name).y]


def test_the_pairs_lead_where_the_estimate_is_fragile(study, results):
    results = with_all_data(results, fragile=True, note="Level “high” lacks the old.")
    sentence = text.effect_sentence(results, results.effects[0], "high")
    assert sentence.startswith("In the matched pairs, among the whole sample")
    assert f"to be {row_of(study.effects_table, 'y').estimate:.2f} higher" in sentence
    assert sentence.endswith("is not to be relied on. Level “high” lacks the old.")
    assert "All data" not in [t.name for t in estimates_figure(results, results.effects[0]).data]


def test_a_reference_without_pairs_is_named_and_its_note_told_once():
    data = confounded()
    data.loc[:11, "dose"] = "extreme"
    results = full_results_of(repmatch.run(data, settings_for()))
    effects = results.effects[0]
    moved = text.other_reference(Contrasts.of(results, effects))
    assert (
        f"“extreme”, has no matched pairs, so the pairs are compared with “{effects.reference}”"
        in moved
    )
    told = " ".join(text.findings(results, effects))
    assert f"“{effects.reference}” is the pairs' reference" in told
    assert (told.count("is not to be relied on"), told.count("the 12 units")) == (3, 1)


def test_a_level_without_pairs_is_shown_as_such(results):
    effects = results.effects[0]
    effects = replace(effects, rows=effects.rows[effects.rows["level"] != "high"])
    assert "no matched pairs" in text.effect_sentence(results, effects, "high")
    assert "no Γ" in sensitivity_text.sensitivity_sentence(results, effects, "high")
    figure = estimates_figure(results, effects)
    assert (len(trace(figure, "All data").x), len(trace(figure, "Pairs").x)) == (2, 1)
    assert len(sensitivity_text.critical_table(results, effects)) == 2


@pytest.mark.parametrize("pairs_significant", [True, False])
def test_no_sentence_gives_two_verdicts(results, pairs_significant):
    effects = results.effects[0]
    if pairs_significant:
        results = with_all_data(results, low=-1.0, p_value=0.3)
    else:
        doubtful = {"low": -1.0, "p_value": 0.3, "significant": False, "critical_gamma": np.nan}
        effects = replace(
            effects, rows=as_estimates(effects.table.assign(**doubtful), effects.made)
        )
    both = " ".join(
        tell(results, effects, "high")
        for tell in (text.effect_sentence, sensitivity_text.sensitivity_sentence)
    )
    denials = both.count("not statistically significant")
    assert both.count("significant") == denials == int(pairs_significant)


def test_a_binary_outcome_names_its_event_and_has_its_ratios(study, results):
    effects = results.effects[1]
    for tell in (text.effect_sentence, sensitivity_text.sensitivity_sentence):
        assert "the risk of “sick” being “ill”" in tell(results, effects, "high")
    shown = tables.all_data_table(Contrasts.of(results, effects)).set_index("Level").loc["high"]
    ratios = row_of(study.estimates.query("measure == 'risk_ratio'"), "sick")
    assert shown["Risk ratio"] == f"{ratios.estimate:.2f} ({ratios.low:.2f} to {ratios.high:.2f})"
    risk = 100 * row_of(study.level_means, "sick").estimate
    assert shown["Risk, % (95% interval)"].startswith(f"{risk:.1f} (")


def test_a_ratio_is_never_rounded_to_no_effect():
    assert list(map(ratio_text, [1.004, 0.9996, 1, 0.0123])) == ["1.004", "0.9996", "1.00", "0.012"]


@pytest.mark.parametrize("position", [2, 3], ids=["five-point scale", "mostly zeros"])
def test_the_mean_leads_the_pairs_where_ties_spoil_ranks(results, position):
    pairs_only, effects = replace(results, all_data=None), results.effects[position]
    row = effects.table.set_index("level").loc["medium"]
    assert row.estimate in (row.low, row.high) or row.low == 1e-300
    scale = Contrasts.of(pairs_only, effects).scale
    sentence = text.effect_sentence(pairs_only, effects, "medium")
    assert f"{scale.number(row.mean_difference)} higher on average" in sentence
    assert f"interval {scale.number(row.mean_low)} to {scale.number(row.mean_high)}" in sentence
    assert text.estimates_table(pairs_only, effects).columns[1] == "Mean difference"
    assert "give a mean difference of" in text.effect_sentence(results, effects, "medium")


def test_nobody_reads_the_mark_of_an_open_end(study, results, tmp_path):
    assert (study.effects_table["low"] == 1e-300).any()
    exports.write_outputs(pipeline_of(study), tmp_path)
    report = re.sub(r"<script>.*?</script>", "", report_html(withhold(results)), flags=re.S)
    read = [report, (tmp_path / "effects.csv").read_text(encoding="utf-8")]
    for archive in (exports.csv_archive, workbook_bytes):
        with zipfile.ZipFile(
            io.BytesIO(archive(exports.result_tables(withhold(results))))
        ) as files:
            read += [files.read(name).decode().lower() for name in files.namelist()]
    assert not any(map(OPEN_END.search, read))
    written = pd.read_csv(tmp_path / "effects.csv")
    assert written["significant"].equals(study.effects_table["significant"])


def test_an_e_value_stands_beside_each_gamma(study, results):
    own, pairs = row_of(study.estimates, "y"), row_of(study.effects_table, "y")
    shown = (
        sensitivity_text.critical_table(results, results.effects[0]).set_index("Level").loc["high"]
    )
    assert shown["E-value"] == f"{own.e_value:.2f}"
    assert shown["Critical Γ, one-sided"] == f"{pairs.critical_gamma:.2f}"


def test_with_clusters_ranks_and_gamma_call_nothing_significant():
    results = full_results_of(repmatch.run(schools(), CLUSTERED))
    report = re.sub(r"<script.*?</script>", "", report_html(withhold(results)), flags=re.S)
    assert "Γ cannot allow for clusters of “school”" in report
    assert "stays significant" not in report
    assert "Critical Γ" not in report
    for effects in results.effects:
        assert "not statistically significant" in text.findings(results, effects)[0]


def test_weighted_balance_stands_beside_the_matched(study, results):
    table = tables.weights_table(results, results.all_data.support).set_index("Level")
    weights = study.weights[study.data["dose"] == "high"]
    assert table["Effective size"]["high"] == str(round(weights.sum() ** 2 / (weights**2).sum()))
    age = study.data["age"]
    before = abs(age.groupby(study.data["dose"]).mean() - age.mean()).max() / age.std()
    by_covariate = tables.weighted_balance_table(results, results.all_data.support)
    shown = by_covariate.set_index("Covariate").loc["age"].astype(float)
    assert shown["Before (SD)"] == pytest.approx(before, abs=0.001)
    assert shown["After weighting (SD)"] < 0.05


def test_redraws_are_told_and_drawn_across_the_all_data_estimate(study, results):
    contrasts = Contrasts.of(results, results.effects[0])
    draws = redraw_text.draws_of(results, contrasts)
    others = study.redraws(3).query("outcome == 'y'")
    high = others["estimate"][others["level"] == "high"]
    sentence = redraw_text.redraw_sentence(draws, contrasts, "high")
    assert "In 3 other matches" in sentence
    assert f"from {high.min():.2f} to {high.max():.2f}" in sentence
    figure = redraws_figure(results, contrasts, draws)
    assert set(others["estimate"]) < set(trace(figure, "Interval leaves out 0").y)
    assert row_of(study.estimates, "y").estimate in trace(figure, "All data").y
    gammas = trace(redrawn_gamma_figure(results, contrasts, draws), "Critical Γ").y
    assert set(others["critical_gamma"]) < set(gammas)


@pytest.mark.parametrize("with_data", [True, False])
def test_redraws_are_saved_with_the_study(study, results, tmp_path, with_data):
    repmatch.save(study, tmp_path / "study.repmatch", with_data=with_data)
    loaded = repmatch.load(tmp_path / "study.repmatch")
    pd.testing.assert_frame_equal(loaded.redraws(2), study.redraws(2))
    opened = full_results_of(loaded)
    pd.testing.assert_frame_equal(opened.redraws, results.redraws)
    assert "In 3 other matches" in report_html(withhold(opened))


def test_a_level_in_one_cluster_gets_no_verdict():
    data = schools()
    data["school"] = data["school"].mask(data["arm"] == "treated", "S01")
    results = full_results_of(repmatch.run(data, CLUSTERED.changed(outcomes=["score"])))
    (sentence,) = text.findings(results, results.effects[0])
    assert "(no interval)" in sentence
    assert sentence.count("one cluster") == 1
    assert "significant" not in sentence
