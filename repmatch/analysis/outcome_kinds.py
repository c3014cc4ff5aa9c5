"""What a reader must know about how a time to event or an ordered scale was read."""

from collections.abc import Iterable

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.scales import ScaleEffects
from repmatch.analysis.survival.summaries import SurvivalEffects


def reading_warnings(outcomes: Iterable[OutcomeEffects]) -> list[str]:
    warnings: list[str] = []
    for effects in outcomes:
        if isinstance(effects, SurvivalEffects):
            warnings += effects.about.warnings
        if isinstance(effects, ScaleEffects):
            warnings += effects.warnings
    return warnings
