"""One outcome's trend, its every pair of levels and its subgroups."""

from collections.abc import Callable, Iterator

from repmatch.analysis.all_data.secondary.questions import SecondaryAnalyses
from repmatch.pipeline import Results
from repmatch.report.document.blocks import Block, Choice, Figure, Findings, Parts, Section, Text
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.figures.subgroups import subgroups_figure
from repmatch.report.text.profiles import secondary as text


def trend_and_pairs(results: Results, secondary: SecondaryAnalyses, folded: bool = False) -> Parts:
    def pairs(level: str | None) -> Parts:
        return [text.pairs_table(secondary, level), Text(text.pairs_legend(secondary), "aside")]

    if len(secondary.trend):
        trend = Findings([text.trend_finding(secondary, results.exposure)])
        yield Section("Trend", [trend], text.TREND, folded)
    if len(secondary.pairs):
        parts = _of_one_or_all("Show the pairs of", list(results.all_levels), pairs)
        yield Section("Every pair of levels", parts, folded=folded)


def subgroups_parts(results: Results, secondary: SecondaryAnalyses) -> Parts:
    def show(level: str | None) -> Iterator[Block]:
        for number, covariate in enumerate(secondary.subgroups["covariate"].unique(), 1):
            rows = text.subgroup_rows(secondary, covariate, level)
            yield Findings([text.subgroup_finding(secondary, results.exposure, covariate)])
            if rows["level"].nunique() <= MOST_NAMED_LEVELS:
                yield Figure(f"subgroups-{number}", subgroups_figure(results, secondary, rows))
            yield text.subgroups_table(secondary, rows)

    if levels := list(secondary.subgroups["level"].unique()):
        yield from _of_one_or_all("Level within the subgroups", levels, show)
        yield from (
            Text(text.subgroups_legend(secondary), "aside"),
            Text(text.HYPOTHESIS, "notice"),
        )


def _of_one_or_all(label: str, levels: list[str], show: Callable[[str | None], Parts]) -> Parts:
    are_few = len(levels) <= MOST_NAMED_LEVELS
    return show(None) if are_few else [Choice(label, levels, show, printed=[None])]
