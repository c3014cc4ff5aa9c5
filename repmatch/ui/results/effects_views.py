"""The views of effects and their sensitivity, for the pages and for a shared link."""

from collections.abc import Callable, Sequence

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from repmatch.analysis.kinds.number import Outcome
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.pipeline import Results
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.redraws import redrawn_gamma_figure, redraws_figure
from repmatch.report.figures.sensitivity import (
    FIRST_GAMMA,
    amplification_figure,
    bounds_figure,
    ranges_figure,
)
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.text import captions, redraw_text, sensitivity_text
from repmatch.report.text import effect_text as text
from repmatch.report.text.all_data_tables import all_data_cautions, all_data_table
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.ui.frame.reading_aids import remembered_choice, show_sentences
from repmatch.ui.frame.widgets import show_figure, show_warnings
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results.outcome_kinds import show_outcome_kind


def choose_outcome(outcomes: Sequence[Outcome | OutcomeEffects]) -> int:
    """The position of the outcome to show. There must be one."""
    names = [outcome.name for outcome in outcomes]
    return names.index(remembered_choice("Outcome", names))


def show_effects(
    results: Results, effects: OutcomeEffects, offer_redraws: Callable[[], None] | None = None
) -> None:
    """One outcome in words, figures and tables. Show `results.warnings` above it.

    This is the one way in for the page and for a shared link. The page can `offer_redraws`.
    """
    contrasts = Contrasts.of(results, effects)
    levels = _show_findings(results, contrasts)
    show_outcome_kind(results, effects, levels[0])
    if any(contrast.pairs or contrast.all_data for contrast in contrasts.by_level.values()):
        _show_figures(results, contrasts)
        _show_tables(results, contrasts)
    if effects.table["pairs"].any():
        _show_redraws(results, contrasts, levels, offer_redraws)
    with st.expander("What these results assume"):
        for name, meaning in text.ASSUMPTIONS.items():
            st.markdown(f"**{name}.** {meaning}")


def _show_findings(results: Results, contrasts: Contrasts) -> list[str]:
    """Returns the levels that were put into words."""
    effects, estimates = contrasts.effects, contrasts.estimates
    if moved := text.other_reference(contrasts):
        st.info(markdown_text(moved), icon=":material/info:")
    levels, sentences = _levels_in_words(contrasts), text.findings(results, effects)
    if len(levels) < len(contrasts.by_level):
        sentences += [text.effect_sentence(results, effects, level) for level in levels]
    show_sentences(sentences)
    if estimates is not None:
        purposes = captions.purposes(contrasts).items()
        st.caption("  \n".join(f"**{name}** {use}" for name, use in purposes))
        show_warnings(all_data_cautions(contrasts))
    return levels


def _show_figures(results: Results, contrasts: Contrasts) -> None:
    effects = contrasts.effects
    estimates, pairs = _side_by_side(results)
    with estimates:
        is_dose = results.ordered and len(contrasts.by_level) > 1
        st.subheader("Dose and response" if is_dose else "Estimates", anchor=False)
        show_figure(estimates_figure(results, effects), "estimates")
        st.caption(captions.simultaneous(confidence(effects), len(contrasts.by_level)))
    with pairs:
        sides = wording_of(effects).sides
        st.subheader("Pairs" if sides else "Pair differences", anchor=False)
        if (sides and len(sides.counts)) or len(effects.boxes):
            show_figure(pairs_figure(results, effects), "pairs")
        st.caption(
            sides.caption
            if sides
            else captions.BOXES
            + " It needs at least five pairs." * (len(effects.boxes) < len(effects.table))
        )


def _show_tables(results: Results, contrasts: Contrasts) -> None:
    effects = contrasts.effects
    if contrasts.estimates is not None and contrasts.estimates.modelled:
        st.subheader("All the data", anchor=False, help=captions.ALL_DATA)
        st.html(figures_table(all_data_table(contrasts)))
    meaning = f"{wording_of(effects).legend} {wording_of(effects).method}"
    st.subheader("The matched pairs", anchor=False, help=markdown_text(meaning))
    st.html(figures_table(text.estimates_table(results, effects)))
    if aside := text.pairs_aside(results, effects):
        st.caption(markdown_text(aside))


def _show_redraws(
    results: Results, contrasts: Contrasts, levels: list[str], offer: Callable[[], None] | None
) -> None:
    draws = redraw_text.draws_of(results, contrasts)
    if offer is None and draws.empty:
        return
    st.subheader("How much does the draw decide?", anchor=False)
    if draws.empty:
        st.caption(redraw_text.PURPOSE)
    if offer is not None:
        offer()
    if draws.empty:
        return
    show_sentences([redraw_text.redraw_sentence(draws, contrasts, level) for level in levels])
    estimates, gammas = _side_by_side(results)
    with estimates:
        show_figure(redraws_figure(results, contrasts, draws), "redraws")
    if contrasts.effects.cluster is None:
        with gammas:
            show_figure(redrawn_gamma_figure(results, contrasts, draws), "redrawn-gamma")
    st.caption(redraw_text.dots_caption(contrasts))


def _side_by_side(results: Results) -> Sequence[DeltaGenerator]:
    narrow = len(results.all_levels) <= MOST_NAMED_LEVELS
    return st.columns(2, gap="large") if narrow else (st.container(), st.container())


def show_sensitivity(results: Results, effects: OutcomeEffects) -> None:
    """Critical Γ beside the E-value, then Γ in detail. Show `results.warnings` above them."""
    contrasts = Contrasts.of(results, effects)
    levels = _levels_in_words(contrasts)
    show_sentences(
        [sensitivity_text.sensitivity_sentence(results, effects, level) for level in levels]
    )
    if contrasts.estimates is not None:
        st.caption(captions.e_value(effects))
    if effects.cluster is not None:
        st.caption(captions.NO_GAMMA)
    has_gamma = len(effects.curves) > 0
    if not has_gamma and contrasts.estimates is None:
        return

    st.subheader(
        "How much hidden bias would it take?",
        anchor=False,
        help=wording_of(effects).gammas if has_gamma else None,
    )
    if has_gamma:
        show_figure(bounds_figure(results, effects, levels[0]), "bounds")
    st.html(figures_table(sensitivity_text.critical_table(results, effects)))
    if has_gamma:
        st.caption(captions.BOUNDS)
        if effects.gammas:
            _show_ranges(results, effects)
        _show_amplification(results, effects)


def _show_ranges(results: Results, effects: OutcomeEffects) -> None:
    st.subheader("What if there is some?", anchor=False)
    gamma = st.select_slider(
        "Hidden bias, Γ", effects.gammas, FIRST_GAMMA, format_func="{:,.10g}".format
    )
    show_figure(ranges_figure(results, effects, gamma), "ranges")
    ranges = figures_table(sensitivity_text.ranges_table(results, effects, gamma))
    st.html(ranges)
    st.caption(
        "Hidden bias could push the pairs' estimate either way, so it becomes a range and its "
        "interval widens." + " ∞ means that these pairs set no useful limit." * ("∞" in ranges)
    )


def _show_amplification(results: Results, effects: OutcomeEffects) -> None:
    critical = effects.table.set_index("level")["critical_gamma"]
    bearing = critical.index[np.isfinite(critical)].tolist()
    if bearing:
        st.subheader("What would such a trait look like?", anchor=False)
        words, picture = st.columns(2, gap="large")
        with words:
            level = remembered_choice("Level", bearing)
            st.markdown(markdown_text(sensitivity_text.amplification_sentence(effects, level)))
            st.caption(
                "This is called amplification. Every point on the curve amounts to the same Γ: a "
                "trait more weakly tied to the exposure must be more strongly tied to the outcome. "
                "A trait below or left of the curve could not explain the finding away."
            )
        with picture:
            show_figure(amplification_figure(results, effects, level), "amplification")


def _levels_in_words(contrasts: Contrasts) -> list[str]:
    levels = list(contrasts.by_level)
    if len(levels) <= text.MOST_SENTENCES:
        return levels
    return [remembered_choice("Level to put into words", levels)]
