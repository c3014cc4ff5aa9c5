"""How well the levels were matched and weighted."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from repmatch.analysis.all_data.summary import AllData
from repmatch.analysis.balance.categories import Balance
from repmatch.pipeline import Results
from repmatch.report.document.blocks import Block, Choice, Figure, Parts, Slot, Text
from repmatch.report.figures.balance import balance_heat_map, love_plot
from repmatch.report.figures.style import MOST_NAMED_LEVELS
from repmatch.report.text import all_data_tables, captions, design_text
from repmatch.report.text import balance_tables as tables
from repmatch.report.text.html_table import figures_table

_WORST_LEVELS_SHOWN, _MOST_WARNINGS = 8, 5
_WHEN = ["After matching", "Before matching"]


def solving_parts(solving: pd.DataFrame, pairing: pd.DataFrame | None = None) -> Parts:
    caption = captions.IMBALANCE if pairing is None else f"{captions.IMBALANCE} {captions.PAIRING}"
    return [tables.solving_table(solving, pairing), Text(caption, "aside")]


def counts_parts(balance: Balance, before: bool = False, shares: bool = False) -> Parts:
    if (levels := balance.categories["level"].nunique()) > MOST_NAMED_LEVELS:
        balance = balance.only(balance.worst_levels(before=before)[:_WORST_LEVELS_SHOWN])
        yield Text(
            f"The {_WORST_LEVELS_SHOWN} least balanced of {levels:,} levels. The heat map and the "
            "exported table have them all.",
            "aside",
        )
    yield tables.counts_table(balance, shares, before)


def balance_views(results: Results, weigh: Callable[[], AllData] | None = None) -> Choice:
    """A tab each. A live study can `weigh`, and fill the "ecdf" and "combinations" slots."""
    views: dict[str, Callable[[], Parts]] = {
        "Balance table": partial(_counts, results.balance),
        "Love plot": lambda: [_toggle("Show every category", lambda on: [love_block(results, on)])],
        "Worst cases": lambda: [_when("worst", partial(_worst, results))],
        "Unbinned numbers": partial(_numbers, results.balance),
        "Combinations": partial(_combinations, results.review.combinations),
        "After weighting": lambda: _weights(results, results.all_data or (weigh and weigh())),
        "Flow of rows": lambda: [tables.flow_table(results.flow)],
    }
    unprinted = {
        "Worst cases": len(results.levels) <= MOST_NAMED_LEVELS,
        "Unbinned numbers": results.balance.numeric.empty,
        "Combinations": results.review.combinations.empty,
        "After weighting": results.all_data is None,
        "Flow of rows": True,
    }
    printed = [name for name in views if not unprinted.get(name)]
    return Choice("View", list(views), lambda n: views[n](), "tabs", printed, key="balance-view")


def love_block(results: Results, every_category: bool = False) -> Figure:
    caption = captions.STANDARDISED
    if len(results.levels) <= MOST_NAMED_LEVELS:
        caption += " Where all levels have the same value after matching, one grey dot shows it."
    drawn = love_plot(results.balance, results.all_levels, every_category, merge_alike=True)
    return Figure("love", drawn, caption)


def _when(view: str, show: Callable[[bool], Parts]) -> Choice:
    return Choice("When", _WHEN, lambda when: show(when != _WHEN[0]), "radio", key=f"when-{view}")


def _toggle(label: str, show: Callable[[bool], Parts]) -> Choice:
    return Choice(label, [False, True], show, "toggle")


def _counts(balance: Balance) -> Parts:
    def show(before: bool) -> Parts:
        return [_toggle("Shares instead of counts", partial(counts_parts, balance, before))]

    yield _when("counts", show)
    yield Text(
        "Units in each category, for the template and each level. After matching, any that differ "
        "from the template's are highlighted.",
        "aside",
    )


def _worst(results: Results, before: bool) -> Parts:
    yield tables.worst_table(results.balance, before)
    yield Text(
        "For each covariate, in standard deviations (SD): the level furthest from the target, and "
        "the two levels furthest from each other. The heat map shows every level.",
        "aside",
    )
    yield Figure("heat", balance_heat_map(results.balance, results.exposure, before))


def _numbers(balance: Balance) -> Parts:
    def show(before: bool) -> Iterator[Block]:
        numeric = balance.numeric
        if numeric["level"].nunique() > MOST_NAMED_LEVELS:
            numeric = balance.worst_means(before=before)
            yield Text("For each covariate, the level furthest from the target's mean.", "aside")
        yield tables.numeric_table(numeric, before)
        yield Text(captions.UNBINNED, "aside", help="A date's mean is in days since 1970.")
        yield Slot("ecdf", (before,))

    if balance.numeric.empty:
        return [Text("No covariate was cut into bins, so the counts tell the whole story.")]
    return [_when("numbers", show)]


def _combinations(table: pd.DataFrame) -> Parts:
    if table.empty:
        yield Text(
            "No combination of two covariates was examined: that takes enough units of each."
        )
        return
    if not table["beyond_chance"].any():
        yield Text("No combination differs between the levels by more than chance.")
    yield design_text.combinations_table(table)
    yield from (Text(design_text.COMBINATIONS, "aside"), Slot("combinations"))


def _weights(results: Results, all_data: AllData | None) -> Parts:
    if all_data is None:
        yield Text(captions.NO_ALL_DATA)
        return
    support = all_data.support
    reasons = [reason for reason in support.levels["reason"] if reason]
    yield figures_table(all_data_tables.weights_table(results, support))
    yield Text(captions.WEIGHTS, "aside")
    yield Text(" ".join(reasons[:_MOST_WARNINGS]), "warning")
    yield figures_table(all_data_tables.weighted_balance_table(results, support))
