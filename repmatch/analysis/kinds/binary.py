"""An outcome of two values: 1 for the event, and 0 for the other."""

from repmatch.analysis.all_data.families import RISKS
from repmatch.analysis.description.unadjusted import ObservedRisk
from repmatch.analysis.kinds.number import Outcome
from repmatch.analysis.pairs.paired_tests import MCNEMAR


class BinaryOutcome(Outcome):
    family = RISKS
    paired_test = MCNEMAR
    crude = ObservedRisk
