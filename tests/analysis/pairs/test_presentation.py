"""The sentences, tables and figures made from the summaries."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.sensitivity import amplification_figure, bounds_figure, ranges_figure
from repmatch.report.text import effect_text as text
from repmatch.report.text import sensitivity_text
from repmatch.report.text.effect_numbers import EffectFormat
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.study import results_of
from tests.analysis.pairs.helpers import analyse, binary_pairs

LEVELS = ("a", "b", "c")
NOISE = np.random.default_rng(0).normal(size=(80, 3))


@pytest.fixture(scope="module")
def results():
    """A perfectly balanced study of three unordered levels, to set made-up effects in."""
    data = pd.DataFrame({"group": np.repeat(LEVELS, 20), "x": np.tile([0, 1], 30)})
    settings = repmatch.Settings(exposure={"column": "group"}, covariates=[{"column": "x"}])
    return results_of(repmatch.run(data, settings))


def effects_of(values, **options):
    return analyse(pd.DataFrame(values, columns=LEVELS[: np.shape(values)[1]]), **options)


@pytest.fixture(scope="module")
def effects():
    return effects_of(NOISE + np.array([0, 0, -1]))


def trace(figure, name):
    return next(found for found in figure.data if (found.name or "").startswith(name))


def test_sentences_give_the_target_the_direction_and_the_numbers(results, effects):
    row = effects.table.iloc[1]
    assert text.effect_sentence(results, effects, "c") == (
        f"Among the whole sample, “y” is estimated to be {-row.estimate:.2f} lower at level “c” "
        f"than at “a” (95% interval −{-row.low:.2f} to −{-row.high:.2f}; p < 0.001)."
    )
    assert f"Γ = {row.critical_gamma:.2f} " in sensitivity_text.sensitivity_sentence(
        results, effects, "c"
    )
    odds = row.critical_gamma + np.sqrt(row.critical_gamma**2 - 1)
    assert sensitivity_text.amplification_sentence(effects, "c").endswith(
        f"exposure by {odds:.2f} and the odds of a lower outcome by {odds:.2f}."
    )


def test_not_significant_is_not_called_no_effect(results, effects):
    for sentence in (text.effect_sentence, sensitivity_text.sensitivity_sentence):
        assert "not statistically significant" in sentence(results, effects, "b")
        assert "no effect" not in sentence(results, effects, "b")
    assert (
        sensitivity_text.critical_table(results, effects)["Critical Γ, one-sided"][0]
        == "not significant"
    )


def test_a_binary_result_names_its_event(results):
    effects = effects_of(binary_pairs(10, 40, 20, 30).map(["no", "yes"].__getitem__).to_numpy())
    sentence = text.effect_sentence(results, effects, "b")
    assert "risk of “y” being “yes” is estimated to be 30 percentage points lower" in sentence
    assert "odds of “no”" in sensitivity_text.amplification_sentence(effects, "b")
    assert [bar.y[0] for bar in pairs_figure(results, effects).data] == [10, 40, 20, 30]
    assert trace(estimates_figure(results, effects), "Estimate").x[0] == pytest.approx(-30)


def test_a_mean_far_from_the_rank_estimate_is_told_and_drawn_beside_it(results, effects):
    skewed = effects_of(np.c_[NOISE[:, 0], NOISE[:, 1] + 100 * (np.arange(80) < 10)])
    mean = (NOISE[:, 1] - NOISE[:, 0]).mean() + 12.5
    assert f"move, is {mean:.2f} (95% interval" in text.effect_sentence(results, skewed, "b")
    assert trace(estimates_figure(results, skewed), "Mean").x[0] == pytest.approx(mean)
    assert "Mean difference" not in estimates_figure(results, effects).to_json()


def test_mostly_tied_pairs_are_told_by_their_mean(results):
    effects = effects_of(np.c_[np.zeros(100), np.r_[np.zeros(80), np.arange(1, 21)]])
    assert "2.10 higher on average" in text.effect_sentence(results, effects, "b")
    assert trace(estimates_figure(results, effects), "Mean difference").x[0] == 2.1


@pytest.mark.parametrize(
    ("imbalance", "expected"), [([0, 0, 4], [False, True]), ([2, 0, 0], [True, True])]
)
def test_every_result_says_when_balance_is_imperfect(results, effects, imbalance, expected):
    results = replace(results, solving=results.solving.assign(imbalance=imbalance))
    for sentence in (text.effect_sentence, sensitivity_text.sensitivity_sentence):
        assert ["imperfect" in sentence(results, effects, level) for level in "bc"] == expected
    for table in (
        text.estimates_table(results, effects),
        sensitivity_text.critical_table(results, effects),
        sensitivity_text.ranges_table(results, effects, 2),
    ):
        assert table["Balance"].eq("imperfect").tolist() == expected


def test_rounding_never_changes_a_verdict():
    assert text.p_text(0.04996, 0.05) == "0.04996"
    assert text.p_text(0.0004, 0.0001) == "0.0004"
    assert EffectFormat(1, 1, "").span(0.004, 1234.56) == "0.004 to 1,234.6"
    assert EffectFormat(1, 1, "").span(-np.inf, -1e-300) == "−∞ to just below 0"


def test_unordered_levels_are_sorted_and_ordered_ones_follow_the_dose(results):
    effects = effects_of(NOISE + np.array([0, -1, 1]))
    estimates = effects.table["estimate"].tolist()
    forest = estimates_figure(results, effects)
    assert forest.layout.yaxis.ticktext == ("c", "b")
    assert list(trace(forest, "Estimate").x) == estimates[::-1]
    dose = estimates_figure(replace(results, ordered=True), effects)
    assert dose.layout.xaxis.ticktext == LEVELS
    assert (list(dose.data[0].y), list(trace(dose, "Estimate").x)) == ([0, *estimates], [1, 2])


def test_figures_draw_the_numbers(results, effects):
    differences = NOISE[:, 2] - 1 - NOISE[:, 0]
    box = pairs_figure(results, effects).data[1]
    drawn = [box.lowerfence[0], box.q1[0], box.median[0], box.q3[0], box.upperfence[0]]
    assert drawn == pytest.approx(np.percentile(differences, [5, 25, 50, 75, 95]))
    curve = trace(bounds_figure(results, effects), "c")
    assert curve.y == pytest.approx([repmatch.p_value_bound(differences, g) for g in curve.x])
    assert curve.y[-1] > 0.05
    odds = amplification_figure(results, effects, "c").data[0]
    gamma = repmatch.critical_gamma(differences)
    assert (odds.x * odds.y + 1) / (odds.x + odds.y) == pytest.approx(gamma)


@pytest.mark.parametrize(
    "values",
    [
        NOISE[:2],
        np.ones((60, 3)),
        NOISE * np.array([1, np.nan, 1]),
        NOISE * np.array([np.nan, 1, 1]),
        NOISE * 1e-12 + np.array([0, 0, 1e-11]),
    ],
    ids=["two pairs", "constant", "empty level", "empty reference", "tiny"],
)
def test_degenerate_results_are_shown_without_a_stray_nan(results, values):
    effects = effects_of(values)
    shown = [wording_of(effects).method]
    for level in "bc":
        shown += [text.effect_sentence(results, effects, level)]
        shown += [sensitivity_text.sensitivity_sentence(results, effects, level)]
    shown += [
        table(results, effects).to_csv()
        for table in (text.estimates_table, sensitivity_text.critical_table)
    ]
    shown += [
        sensitivity_text.ranges_table(results, effects, gamma).to_csv() for gamma in effects.gammas
    ]
    figures = [draw(results, effects) for draw in (estimates_figure, pairs_figure, bounds_figure)]
    figures += [ranges_figure(results, effects, gamma) for gamma in effects.gammas[-1:]]
    shown += [
        label for figure in figures for found in figure.data for label in found.hovertext or ()
    ]
    assert not any(word in " ".join(shown) for word in ("nan", "inf", "e-300"))
