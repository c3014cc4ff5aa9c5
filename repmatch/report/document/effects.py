"""One outcome's effects against the reference: the findings, then the pictures and the tables."""

from collections.abc import Callable, Iterator

import pandas as pd

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.errors import quoted
from repmatch.pipeline import Results
from repmatch.report.document.blocks import (
    Beside,
    Block,
    Choice,
    Figure,
    Findings,
    Parts,
    Section,
    Slot,
    Text,
    only_printed,
    warnings,
)
from repmatch.report.document.outcome_kinds import own_parts
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.redraws import redrawn_gamma_figure, redraws_figure
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.text import captions, redraw_text
from repmatch.report.text import effect_text as text
from repmatch.report.text.all_data_tables import all_data_cautions, all_data_table
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds.lookup import wording_of


def effects_parts(results: Results, effects: OutcomeEffects, redrawable: bool = False) -> Parts:
    """Show `results.warnings` above them. If `redrawable`, the "redraws" slot offers more."""
    contrasts = Contrasts.of(results, effects)

    def about(levels: list[str]) -> Iterator[Block]:
        sentences = text.findings(results, effects)
        if len(levels) < len(contrasts.by_level):
            sentences += [text.effect_sentence(results, effects, level) for level in levels]
        yield Findings(sentences)
        if contrasts.estimates is not None:
            yield from (Text(use, "aside", name) for name, use in captions.purposes(contrasts))
            yield from warnings(all_data_cautions(contrasts))
        yield from own_parts(results, effects, next(iter(levels), None))
        if contrasts.has_estimates:
            yield from _figures(results, contrasts)
            yield from _tables(results, contrasts)
        draws = redraw_text.draws_of(results, contrasts)
        if effects.table["pairs"].any() and (redrawable or len(draws)):
            parts = _redraws(results, contrasts, draws, levels)
            yield Section("How much does the draw decide?", parts)

    yield Text(text.other_reference(contrasts), "notice")
    yield from in_words(contrasts, about)


def in_words(
    contrasts: Contrasts, about: Callable[[list[str]], Parts], printed: list[str] | None = None
) -> Parts:
    """The parts `about` every level or, of many, about the one that the reader picks."""
    levels = list(contrasts.by_level)
    if len(levels) <= text.MOST_SENTENCES:
        return about(levels)

    def show(level: str | None) -> Parts:
        return about((printed or []) if level is None else [level])

    return [Choice("Level to put into words", levels, show, printed=[None])]


def estimates_block(results: Results, contrasts: Contrasts) -> Figure:
    caption = captions.simultaneous(confidence(contrasts.effects), len(contrasts.by_level))
    return Figure("estimates", estimates_figure(results, contrasts.effects), caption)


def _side_by_side(results: Results, left: Parts, right: Parts) -> Parts:
    is_narrow = len(results.all_levels) <= MOST_NAMED_LEVELS
    return [Beside(left, right)] if is_narrow else [*left, *right]


def _figures(results: Results, contrasts: Contrasts) -> Parts:
    effects = contrasts.effects
    sides, is_dose = wording_of(effects).sides, results.ordered and len(contrasts.by_level) > 1
    drawn = len(sides.counts if sides else effects.boxes)
    caption = sides.caption if sides else captions.BOXES
    if drawn < len(effects.table):
        caption += " It needs at least five pairs."
    pairs = (
        Figure("pairs", pairs_figure(results, effects), caption)
        if drawn
        else Text(caption, "aside")
    )
    heading = "Dose and response" if is_dose else "Estimates"
    return _side_by_side(
        results,
        [Section(heading, [estimates_block(results, contrasts)])],
        [Section("Pairs" if sides else "Pair differences", [pairs])],
    )


def _tables(results: Results, contrasts: Contrasts) -> Parts:
    effects, estimates, wording = (
        contrasts.effects,
        contrasts.estimates,
        wording_of(contrasts.effects),
    )
    if estimates is not None and not wording.has_own_tables:
        notes = only_printed(*(Text(note, "aside") for note in estimates.means["note"]))
        table = figures_table(all_data_table(contrasts))
        yield Section("All the data", [table, notes], captions.ALL_DATA)
    noted = effects.table[effects.table["note"] != ""].groupby("note", sort=False)["level"]
    parts: list[Block] = [
        figures_table(text.estimates_table(results, effects)),
        Text(text.pairs_aside(results, effects), "aside"),
        only_printed(*(Text(f"{quoted(of, len(of))}: {note}", "aside") for note, of in noted)),
    ]
    meaning = wording.legend if wording.needs_method else f"{wording.legend} {wording.method}"
    yield Section("The matched pairs", parts, meaning)


def _redraws(
    results: Results, contrasts: Contrasts, draws: pd.DataFrame, levels: list[str]
) -> Parts:
    purpose = Text(redraw_text.PURPOSE, "aside")
    yield from (purpose if draws.empty else only_printed(purpose), Slot("redraws"))
    if draws.empty:
        return
    yield Findings([redraw_text.redraw_sentence(draws, contrasts, level) for level in levels])
    gammas = []
    if contrasts.effects.cluster is None:
        caption = "The critical Γ of the same matches. One that has none is drawn at 1."
        gammas.append(
            Figure("redrawn-gamma", redrawn_gamma_figure(results, contrasts, draws), caption)
        )
    caption = redraw_text.dots_caption(contrasts)
    estimates = Figure("redraws", redraws_figure(results, contrasts, draws), caption)
    yield from _side_by_side(results, [estimates], gammas)
