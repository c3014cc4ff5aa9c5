"""How much hidden bias one outcome's findings bear."""

from collections.abc import Iterator

import numpy as np

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.pipeline import Results
from repmatch.report.document.blocks import (
    Beside,
    Block,
    Choice,
    Figure,
    Findings,
    Parts,
    Section,
    Text,
    only_printed,
)
from repmatch.report.document.effects import in_words
from repmatch.report.figures import sensitivity as figures
from repmatch.report.text import captions
from repmatch.report.text import sensitivity_text as text
from repmatch.report.text.effect_text import MOST_SENTENCES
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds.lookup import wording_of


def sensitivity_parts(results: Results, effects: OutcomeEffects) -> Parts:
    """Critical Γ beside the E-value, then Γ in detail. Show `results.warnings` above them."""
    contrasts = Contrasts.of(results, effects)
    critical = effects.table.set_index("level")["critical_gamma"]
    bearing = critical[np.isfinite(critical)]
    # Of many levels, the finding that is easiest to explain away stands for the rest on paper.
    are_many = len(contrasts.by_level) > MOST_SENTENCES
    printed = list((bearing.nsmallest(1) if are_many else bearing).index)

    def about(levels: list[str]) -> Iterator[Block]:
        if are_many and printed:
            yield only_printed(Text("Of the comparisons with a critical Γ, this bears the least."))
        yield Findings([text.sensitivity_sentence(results, effects, level) for level in levels])
        if contrasts.estimates is not None:
            yield Text(captions.e_value(effects), "aside")
        if effects.cluster is not None:
            yield Text(captions.NO_GAMMA, "aside")
        heading = "How much hidden bias would it take?"
        table = figures_table(text.critical_table(results, effects))
        if len(effects.curves):
            curves = figures.bounds_figure(results, effects, next(iter(levels), None))
            parts: Parts = [Figure("bounds", curves, captions.BOUNDS), table]
            yield Section(heading, parts, wording_of(effects).gammas)
        elif contrasts.estimates is not None:
            yield Section(heading, [table])

    yield from in_words(contrasts, about, printed)
    if effects.gammas:
        yield Section("What if there is some?", [_ranges(results, effects)])
    if len(bearing) and len(effects.curves):
        chosen = Choice(
            "Level", list(bearing.index), lambda level: _trait(results, effects, level), printed=()
        )
        told = Findings([text.amplification_sentence(effects, level) for level in printed])
        yield Section("What would such a trait look like?", [chosen, only_printed(told)])


def _ranges(results: Results, effects: OutcomeEffects) -> Choice:
    def show(gamma: float) -> Iterator[Block]:
        table = text.ranges_table(results, effects, gamma)
        caption = (
            f"A hidden bias of Γ = {gamma:,.10g} could push the pairs' estimate either way, so it "
            "becomes a range and its interval widens."
        )
        yield Figure("ranges", figures.ranges_figure(results, effects, gamma), caption)
        yield figures_table(table)
        if any("∞" in cell for cell in table.iloc[:, 1:].to_numpy().flat):
            yield Text("∞ means that these pairs set no useful limit.", "aside")

    first = int(np.argmin(np.abs(np.array(effects.gammas) - figures.FIRST_GAMMA)))
    return Choice("Hidden bias, Γ", effects.gammas, show, "slider", default=first)


def _trait(results: Results, effects: OutcomeEffects, level: str) -> Parts:
    meaning = (
        "This is called amplification. Every point on the curve amounts to the same Γ: a trait "
        "more weakly tied to the exposure must be more strongly tied to the outcome. A trait below "
        "or left of the curve could not explain the finding away."
    )
    yield Beside(
        [Text(text.amplification_sentence(effects, level)), Text(meaning, "aside")],
        [Figure("amplification", figures.amplification_figure(results, effects, level))],
    )
