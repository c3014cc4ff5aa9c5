"""A whole study in a few sentences, for a summary, a manuscript and the top of the report."""

import pandas as pd

from repmatch.pipeline import Results
from repmatch.report.text import effect_text


def warnings_of(results: Results) -> list[str]:
    return [*results.advice, *results.warnings]


def findings(results: Results) -> list[str]:
    return [
        sentence
        for effects in results.effects
        for sentence in effect_text.findings(results, effects)
    ]


def match_sentences(results: Results) -> list[str]:
    """How many were matched, and how well."""
    read, eligible, matched = (results.flow[name].sum() for name in ("read", "eligible", "matched"))
    rows = f"Of {read:,} rows, {eligible:,}" if read > eligible else f"All {read:,} rows"
    before, after = _largest_differences(results)
    return [
        f"{rows} were eligible, and {matched:,} of those were matched.",
        f"The {results.size:,} matched sets stand for {results.target}, and each has one unit of "
        f"each of {len(results.levels):,} levels"
        f"{', in perfect balance on the categories' * bool(results.perfect.all())}.",
        f"In those levels, the largest standardised difference from the target was {before:.2f} "
        f"before matching and {after:.2f} after.",
    ]


def _largest_differences(results: Results) -> tuple[float, float]:
    """Those of Table 1, where there is one."""
    if (description := results.description) is None:
        gaps = results.balance.differences()[["before", "after"]].abs().max()
        return gaps["before"], gaps["after"]
    shown = ["stage", "level", "difference"]
    tables = (description.categories, description.numbers)
    rows = pd.concat([table[shown] for table in tables if len(table)])
    rows = rows[rows["level"].isin(results.levels)]
    gaps = rows["difference"].abs().groupby(rows["stage"]).max()
    return gaps["before"], gaps["after"]
