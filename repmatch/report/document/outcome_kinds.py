"""The pictures and tables that only some kinds of outcome have."""

from collections.abc import Iterator

from repmatch.analysis.kinds.scale import ScaleEffects
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.pipeline import Results
from repmatch.report.document.blocks import Block, Choice, Figure, Parts, Section, Text
from repmatch.report.figures.scales import shares_figure
from repmatch.report.figures.survival import curves_figure
from repmatch.report.text.html_table import figures_table
from repmatch.report.text.outcome_kinds import scale_words, survival_tables, survival_words


def own_parts(results: Results, effects: OutcomeEffects, chosen: str | None) -> Parts:
    """Among many levels, the `chosen` one stands out."""
    if isinstance(effects, SurvivalEffects):
        yield Section(survival_words.heading(effects.about), _survival(results, effects, chosen))
    if isinstance(effects, ScaleEffects):
        if (shares := scale_words.shares_of(results, effects)) is not None:
            figure = Figure("shares", shares_figure(shares, effects.name))
            table = figures_table(scale_words.shares_table(shares))
            yield Section("Shares at each step", [figure, table], scale_words.SHARES)
        yield Text(scale_words.scoring(effects), "aside")


def leading_figure(results: Results, effects: OutcomeEffects) -> Figure | None:
    """What opens a report in place of the estimates."""
    if not isinstance(effects, SurvivalEffects):
        return None
    return _curves(results, effects, next(iter(survival_words.analyses(results, effects))), None)


def _curves(
    results: Results, effects: SurvivalEffects, analysis: str, chosen: str | None
) -> Figure:
    caption = survival_words.curves_caption(results, effects, analysis)
    return Figure("curves", curves_figure(results, effects, analysis, chosen), caption)


def _survival(results: Results, effects: SurvivalEffects, chosen: str | None) -> Parts:
    found = survival_words.analyses(results, effects)

    def show(analysis: str) -> Iterator[Block]:
        tables = found[analysis]
        yield _curves(results, effects, analysis, chosen)
        yield figures_table(survival_tables.levels_table(effects, tables))
        yield figures_table(survival_tables.contrasts_table(effects, tables))
        notes = survival_tables.tables_legend(effects), *survival_tables.notes(tables)
        yield from (Text(note, "aside") for note in notes)

    yield Text(survival_words.reading(effects.about), "aside")
    yield Choice("Curves and tables", list(found), show, "radio", printed=list(found))
