"""The views of effects and their sensitivity, for the pages and for a shared link."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from repmatch.analysis.outcomes import Outcome
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.pipeline import Results
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.sensitivity import (
    FIRST_GAMMA,
    amplification_figure,
    bounds_figure,
    ranges_figure,
)
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.text import captions
from repmatch.report.text import effect_text as text
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.html_table import figures_table
from repmatch.ui.frame.widgets import show_figure
from repmatch.ui.markdown import markdown_text

_MOST_SENTENCES = 4


def choose_outcome(outcomes: Sequence[Outcome | OutcomeEffects]) -> int:
    """The position of the outcome to show. There must be one."""
    names = [outcome.name for outcome in outcomes]
    return names.index(_remembered("Outcome", names))


def show_effects(results: Results, effects: OutcomeEffects) -> None:
    """The estimates in words, as a table and as figures. Show `results.warnings` above them."""
    levels = _levels_in_words(effects)
    _show_sentences([text.effect_sentence(results, effects, level) for level in levels])
    if not effects.table["pairs"].any():
        return

    if len(levels) < len(effects.table) and effects.table["mostly_ties"].any():
        st.info(
            "In some levels many pairs have equal outcomes, so their rank estimate says little. "
            "Use their mean difference."
        )

    narrow = len(results.levels) <= MOST_NAMED_LEVELS
    estimates, pairs = st.columns(2, gap="large") if narrow else (st.container(), st.container())
    with estimates:
        st.subheader("Dose and response" if results.ordered else "Estimates", anchor=False)
        show_figure(estimates_figure(results, effects), "estimates")
        st.caption(captions.simultaneous(confidence(effects), len(effects.table)))
    with pairs:
        st.subheader("Pairs" if effects.binary else "Pair differences", anchor=False)
        if effects.binary or len(effects.boxes):
            show_figure(pairs_figure(results, effects), "pairs")
        st.caption(
            captions.PAIR_COUNTS
            if effects.binary
            else captions.BOXES
            + " It needs at least five pairs." * (len(effects.boxes) < len(effects.table))
        )

    st.html(figures_table(text.estimates_table(results, effects)))
    st.caption(markdown_text(f"{text.estimates_legend(effects)} {text.method_sentence(effects)}"))
    with st.expander("What these results assume"):
        for name, meaning in text.ASSUMPTIONS.items():
            st.markdown(f"**{name}.** {meaning}")


def show_sensitivity(results: Results, effects: OutcomeEffects) -> None:
    """Critical Γ, the bounds, a slider and amplification. Show `results.warnings` above them."""
    levels = _levels_in_words(effects)
    _show_sentences([text.sensitivity_sentence(results, effects, level) for level in levels])
    if not effects.gammas:
        return

    st.subheader("How much hidden bias would it take?", anchor=False)
    show_figure(bounds_figure(results, effects, levels[0]), "bounds")
    st.html(figures_table(text.critical_table(results, effects)))
    st.caption(
        "Each curve is the largest p-value that a bias of that size allows. The one-sided critical "
        "Γ, which papers usually report, is where it crosses the significance level, α. The "
        "simultaneous one is where the interval, which looks both ways and allows for all the "
        "comparisons, first holds 0. A result whose interval holds 0 from the start has neither, "
        "even if its curve begins below α."
        + (
            " Both rest on the signed-rank test, not on Friedman's."
            if effects.method == "friedman" and not effects.binary
            else ""
        )
    )

    st.subheader("What if there is some?", anchor=False)
    gamma = st.select_slider(
        "Hidden bias, Γ", effects.gammas, FIRST_GAMMA, format_func="{:,.10g}".format
    )
    show_figure(ranges_figure(results, effects, gamma), "ranges")
    ranges = figures_table(text.ranges_table(results, effects, gamma))
    st.html(ranges)
    st.caption(
        "Hidden bias could push an estimate either way, so it becomes a range and its interval "
        "widens." + " ∞ means that these pairs set no useful limit." * ("∞" in ranges)
    )

    critical = effects.table.set_index("level")["critical_gamma"]
    bearing = critical.index[np.isfinite(critical)].tolist()
    if bearing:
        st.subheader("What would such a trait look like?", anchor=False)
        words, picture = st.columns(2, gap="large")
        with words:
            level = _remembered("Level", bearing)
            st.markdown(markdown_text(text.amplification_sentence(effects, level)))
            st.caption(
                "This is called amplification. Every point on the curve amounts to the same Γ: a "
                "trait more weakly tied to the exposure must be more strongly tied to the outcome. "
                "A trait below or left of the curve could not explain the finding away."
            )
        with picture:
            show_figure(amplification_figure(results, effects, level), "amplification")


def _levels_in_words(effects: OutcomeEffects) -> list[str]:
    levels = effects.table["level"].tolist()
    if len(levels) <= _MOST_SENTENCES:
        return levels
    return [_remembered("Level to put into words", levels)]


def _show_sentences(sentences: list[str]) -> None:
    with st.container(border=True):
        for sentence in sentences:
            st.markdown(markdown_text(sentence))


def _remembered(label: str, options: list[str]) -> str:
    """A select box whose choice outlasts a page switch, for as long as it is on offer."""
    key, kept = f"viewing {label}", f"viewed {label}"
    wanted = st.session_state.get(key, st.session_state.get(kept))
    st.session_state[key] = wanted if wanted in options else options[0]
    choice: str = st.selectbox(label, options, key=key, width=360)
    st.session_state[kept] = choice
    return choice
