"""An ordered scale: its scores, its shares at each step, and who is higher in a pair."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.summary import Fitted, OutcomeEstimates
from repmatch.analysis.kinds.number import Levels, Outcome
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.design.outcomes.scale import OrderedScale


@dataclass(frozen=True, eq=False, kw_only=True)
class ScaleEffects(OutcomeEffects):
    """The scores' effects in the pairs.

    `steps` has each `step` and its `score`, lowest first. `higher` counts each level's pairs with
    `level_higher`, `reference_higher` and `equal`.
    """

    steps: pd.DataFrame
    higher: pd.DataFrame
    reading_warnings: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.reading_warnings


@dataclass(frozen=True, eq=False, kw_only=True)
class ScaleEstimates(OutcomeEstimates):
    """The mean scores and, by `level` and `step`, the weighted `share` and `unadjusted` one."""

    shares: pd.DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class ScaleOutcome(Outcome):
    scale: OrderedScale

    def in_pairs(self, sets: pd.DataFrame, levels: Levels, **options: Any) -> OutcomeEffects:
        return _with_higher(super().in_pairs(sets, levels, **options), self.scale, sets)

    def summarise(self, given: Fitted) -> OutcomeEstimates:
        return _with_shares(super().summarise(given), self.scale, given)


def _with_higher(effects: OutcomeEffects, scale: OrderedScale, sets: pd.DataFrame) -> ScaleEffects:
    levels = effects.table["level"].tolist()
    reference = scale.scores[sets[[effects.reference]].to_numpy()]
    differences = scale.scores[sets[levels].to_numpy()] - reference
    higher = {
        "level": levels,
        "level_higher": np.sum(differences > 0, axis=0),
        "reference_higher": np.sum(differences < 0, axis=0),
        "equal": np.sum(differences == 0, axis=0),
    }
    return ScaleEffects(
        **effects.parts,
        steps=pd.DataFrame(list(scale.steps.items()), columns=["step", "score"]),
        higher=pd.DataFrame(higher),
        reading_warnings=scale.warnings,
    )


def _with_shares(estimates: OutcomeEstimates, scale: OrderedScale, given: Fitted) -> ScaleEstimates:
    """The shares come from the weights alone, so that they are never negative and add up to 1."""
    scores, parts = np.array(list(scale.steps.values())), []
    for level, rows in given.levels.items():
        rows = rows[~np.isnan(scale.scores[rows])]
        steps = np.searchsorted(scores, scale.scores[rows])
        part = pd.DataFrame({"level": level, "step": list(scale.steps), "score": scores})
        shares = {"share": given.fit.weights[rows], "unadjusted": given.inputs.base_of(rows)}
        for name, counted in shares.items():
            totals = np.bincount(steps, counted, len(scores))
            part[name] = totals / totals.sum() if len(rows) else np.nan
        parts.append(part)
    return ScaleEstimates(**vars(estimates), shares=pd.concat(parts, ignore_index=True))
