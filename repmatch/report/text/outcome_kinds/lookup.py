"""The wording that goes with an outcome's results."""

from repmatch.analysis.kinds.scale import ScaleEffects
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.report.text.outcome_kinds.scale_words import ScaleWording
from repmatch.report.text.outcome_kinds.survival_wording import SurvivalWording
from repmatch.report.text.outcome_kinds.wording import BinaryWording, Wording


def wording_of(effects: OutcomeEffects) -> Wording:
    if isinstance(effects, SurvivalEffects):
        return SurvivalWording(effects)
    if isinstance(effects, ScaleEffects):
        return ScaleWording(effects)
    return Wording(effects) if effects.event is None else BinaryWording(effects)
