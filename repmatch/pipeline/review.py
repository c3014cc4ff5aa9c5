"""What a reader must know of the pairs' design: its adjustments, and what they leave unbalanced."""

from dataclasses import dataclass, field

import pandas as pd

from repmatch.analysis.balance.combinations import COLUMNS as COMBINATION_COLUMNS
from repmatch.analysis.balance.combinations import combination_warnings
from repmatch.analysis.balance.pooled import COLUMNS as POOLED_COLUMNS
from repmatch.analysis.balance.pooled import pooled_differences, pooled_warnings
from repmatch.pipeline.stages.matching import MatchStage

ADJUSTMENT_COLUMNS = ["kind", "text"]


@dataclass(frozen=True, eq=False)
class DesignReview:
    """Every table is empty in a study that was saved without one.

    `adjustments` has a `kind` and a `text` for each. `pooled` has, for each covariate with pooled
    categories, its largest standardised `difference` before pooling, and the `level` it is in.
    `combinations` are the least balanced combinations of two covariates.
    """

    adjustments: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=ADJUSTMENT_COLUMNS)
    )
    pooled: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=POOLED_COLUMNS))
    combinations: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=COMBINATION_COLUMNS)
    )

    def sentences(self, *kinds: str) -> list[str]:
        """The adjustments in words: all, or those of some kinds, such as "set_aside"."""
        table = self.adjustments
        return list(table["text"][table["kind"].isin(kinds)] if kinds else table["text"])

    @property
    def warnings(self) -> list[str]:
        return [*pooled_warnings(self.pooled), *combination_warnings(self.combinations)]


def review_of(matching: MatchStage) -> DesignReview:
    design, templating = matching.design, matching.templating
    rows: list[tuple[str, str]] = [(found.kind, found.text) for found in templating.adjustments]
    if note := templating.reference_note:
        rows.insert(sum(kind == "set_aside" for kind, _ in rows), ("reference", note))
    target = templating.template.target
    return DesignReview(
        pd.DataFrame(rows, columns=ADJUSTMENT_COLUMNS),
        pooled_differences(design.sample, templating.sample, target, matching.selected),
        matching.combinations,
    )
