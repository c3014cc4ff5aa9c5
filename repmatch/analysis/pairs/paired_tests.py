"""What the pairs' differences are tested for: a shift in a number, or a difference in risk."""

import math

import numpy as np

from repmatch.analysis.method_record import Step
from repmatch.analysis.pairs.risk_difference import risk_limits, risk_range
from repmatch.analysis.pairs.signed_rank import shift_limits
from repmatch.analysis.pairs.walsh import hodges_lehmann, walsh_quantiles
from repmatch.arrays import Floats


class PairedTest:
    """Wilcoxon's. Its estimate is a rank's, so the mean difference is given beside it."""

    step: Step = "signed_rank"
    measure, measure_of_means = "shift", "mean_difference"
    # The furthest that a mean difference can be from zero.
    reach = math.inf

    @property
    def is_of_ranks(self) -> bool:
        return self.measure != self.measure_of_means

    def estimate(self, differences: Floats) -> float:
        return hodges_lehmann(differences)

    def limits(self, differences: Floats, gammas: Floats, tail: float) -> tuple[Floats, Floats]:
        return shift_limits(differences, gammas, tail)

    def ranges(self, differences: Floats, gammas: Floats, tail: float) -> tuple[Floats, ...]:
        """At each Γ: the least and the greatest estimate, and the two limits."""
        shares = np.array([np.ones_like(gammas), gammas]) / (1 + gammas)
        least, most = walsh_quantiles(differences, shares)
        low, high = self.limits(differences, gammas, tail)
        # A limit beyond the second most extreme pair is set by the most extreme one and would
        # give its value away in shared results, so it is widened to "no limit".
        ordered = np.sort(differences)
        floor, ceiling = ordered[min(1, len(ordered) - 1)], ordered[max(-2, -len(ordered))]
        biased = gammas > 1
        least, low = (np.where(biased & (ends < floor), -np.inf, ends) for ends in (least, low))
        most, high = (np.where(biased & (ends > ceiling), np.inf, ends) for ends in (most, high))
        return least, most, low, high


class _McNemar(PairedTest):
    step = "mcnemar"
    measure = measure_of_means = "risk_difference"
    reach = 1.0

    def estimate(self, differences: Floats) -> float:
        return float(differences.mean())

    def limits(self, differences: Floats, gammas: Floats, tail: float) -> tuple[Floats, Floats]:
        return risk_limits(differences, gammas, tail)

    def ranges(self, differences: Floats, gammas: Floats, tail: float) -> tuple[Floats, ...]:
        return *risk_range(differences, gammas), *self.limits(differences, gammas, tail)


SIGNED_RANK, MCNEMAR = PairedTest(), _McNemar()
