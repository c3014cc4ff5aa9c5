"""The design of the pairs in words and tables: adjustments, combinations and what was left over."""

import pandas as pd

from repmatch.pipeline import Pipeline, Results
from repmatch.report.text.html_table import Table

_MOST_NAMED_LEVELS = 10
COMBINATIONS = (
    "Equal counts of two covariates do not make equal counts of their combinations. These differ "
    "most between the matched levels. The p-values allow for every combination and level tried."
)


def design_lines(study: Pipeline) -> list[str]:
    """For a terminal: each adjustment, and what holds the size down if the match is small."""
    adjustments = study.design_results.review.sentences()
    heading = "Adjusted for the pairs (template.strict = true adjusts nothing):"
    if study.settings.template.strict:
        heading = "Adjusted for the pairs, as the settings ask:"
    lines = [heading, *(f"- {text}" for text in adjustments)] if adjustments else []
    return [*lines, *(study.headroom.sentences if study.headroom else [])]


def combinations_table(combinations: pd.DataFrame) -> Table:
    def share(side: str) -> list[str]:
        rows = combinations[[f"{side}_share", f"{side}_level"]].to_numpy()
        return [f"{part:.1%} in {level}" for part, level in rows]

    def category(which: str) -> "pd.Series[str]":
        return combinations[which] + ": " + combinations[f"{which}_category"]

    table = pd.DataFrame(
        {
            "Units with": category("first"),
            "And with": category("second"),
            "Fewest": share("low"),
            "Most": share("high"),
            "Apart, in SD": combinations["difference"],
            "P-value": ["< 0.001" if p < 0.001 else f"{p:.3f}" for p in combinations["p_value"]],
        }
    )
    marked = combinations[["beyond_chance"] * table.shape[1]].to_numpy(dtype=bool, copy=True)
    marked[:, :-2] = False
    return Table(table, {"Apart, in SD": ".2f"}, marked=marked, written=["P-value"])


def adjustment_methods(results: Results) -> list[str]:
    """Sentences for a methods section. Those on the means stand with the other goals."""
    review, sentences = results.review, []
    if aside := results.set_aside:
        names = ", ".join(f"“{level}”" for level in aside)
        names = f" ({names})" if len(aside) <= _MOST_NAMED_LEVELS else ""
        sentences.append(
            f"{len(aside):,} of the {len(results.all_levels):,} levels{names} "
            f"{'were' if len(aside) > 1 else 'was'} left out of the matched pairs, without regard "
            "to outcomes and with the target unchanged."
        )
    if len(review.pooled):
        sentences.append(
            f"For the pairs, we pooled rare categories of {', '.join(review.pooled['covariate'])}; "
            "after matching, the largest absolute standardised difference from the target in "
            f"their original categories was {review.pooled['difference'].abs().max():.3f}."
        )
    return [*sentences, *(f"We b{text[1:]}" for text in review.sentences("combination"))]
