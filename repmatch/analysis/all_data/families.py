"""What a level's value is, such as a mean or a risk, and so how it is bounded and contrasted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from repmatch.analysis.all_data.estimates import Estimates, Intervals, differences
from repmatch.analysis.all_data.features import Matrix
from repmatch.analysis.all_data.risks import risk_contrasts, risk_intervals
from repmatch.analysis.measures import measure_columns
from repmatch.analysis.method_record import Step
from repmatch.arrays import Floats, Indices, Mask

# A standardised mean difference d is about a risk ratio of exp(0.91 d) (VanderWeele and Ding 2017).
_LOG_RATIO_PER_SD = 0.91


class Family:
    """Means."""

    measure = "mean_difference"
    steps: tuple[Step, ...] = ()
    # Whether a small level's variance has that of all levels as its floor.
    pools_variance = True

    def are_constant(self, levels: Sequence[Floats], weighted: Floats) -> Mask:
        """For each level's values, whether they are all the same."""
        return np.array([len(values) > 1 and not np.ptp(values) for values in levels])

    def bounded(self, estimates: Estimates, weighted: Floats) -> Estimates:
        """`weighted` are the values by the weights alone."""
        return estimates

    def intervals(self, estimates: Estimates, alpha: float) -> Intervals:
        return estimates.intervals(alpha=alpha)

    def contrasts(
        self, estimates: Estimates, sides: Indices, alpha: float, count: int | None
    ) -> dict[str, Intervals]:
        """By measure, the leading one first. `sides` has a row of levels and one of references."""
        combinations = differences(sides[0], sides[1], len(estimates.values))
        return {self.measure: self.combined(estimates, combinations, alpha, count)}

    def combined(
        self, estimates: Estimates, combinations: Matrix, alpha: float, count: int | None
    ) -> Intervals:
        """The leading measure for any contrasts, such as each level's with the average."""
        return estimates.intervals(combinations, alpha, count)

    def as_columns(self, found: Intervals) -> dict[str, Floats]:
        numbers = found.estimate, found.low, found.high
        return dict(zip(measure_columns(self.measure), numbers, strict=True))

    def risk_ratios(self, contrasts: dict[str, Intervals], spread: float) -> Floats:
        """For the E-values: rows of estimates and both limits. `spread` is the outcome's SD."""
        found, scale = contrasts[self.measure], _LOG_RATIO_PER_SD / spread if spread else 0.0
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(scale * np.array([found.estimate, found.low, found.high])))

    def floored(self, estimates: Estimates, groups: Sequence[Indices]) -> Estimates:
        """For a test that the values within each group are alike."""
        return estimates

    def note(self, level: str, values: Floats, estimate: float) -> str:
        if len(values) > 1 and not values.min() <= estimate <= values.max():
            return (
                f"The adjusted mean of level “{level}” lies outside the range of its own outcomes."
            )
        return ""


class _Risks(Family):
    measure = "risk_difference"
    steps = ("wilson_limits",)
    pools_variance = False

    def are_constant(self, levels: Sequence[Floats], weighted: Floats) -> Mask:
        return np.isin(weighted, (0, 1))

    def bounded(self, estimates: Estimates, weighted: Floats) -> Estimates:
        """The model may not take a risk within half a unit of 0 or 1, unless the weights do."""
        margin = 0.5 / np.maximum(estimates.sizes, 1)
        least, most = np.minimum(weighted, margin), np.maximum(weighted, 1 - margin)
        return replace(estimates, values=np.clip(estimates.values, least, most))

    def intervals(self, estimates: Estimates, alpha: float) -> Intervals:
        return risk_intervals(estimates, alpha)

    def contrasts(
        self, estimates: Estimates, sides: Indices, alpha: float, count: int | None
    ) -> dict[str, Intervals]:
        return risk_contrasts(estimates, sides[0], sides[1], alpha, count)

    def risk_ratios(self, contrasts: dict[str, Intervals], spread: float) -> Floats:
        found = contrasts["risk_ratio"]
        return np.array([found.estimate, found.low, found.high])

    def floored(self, estimates: Estimates, groups: Sequence[Indices]) -> Estimates:
        """Variances that do not vanish where events happen to be few.

        Each is raised to what it would be with two more units, at the risk of its whole group.
        """
        floors, sizes = np.zeros(len(estimates.values)), estimates.sizes
        for members in filter(len, groups):
            own, size = estimates.values[members], sizes[members]
            common = (own @ size + 0.5) / (size.sum() + 1)
            added = 2 / (size + 2) * np.maximum(common * (1 - common) - own * (1 - own), 0) / size
            floors[members] = estimates.own_variances[members] + added
        return estimates.at_least(floors)

    def note(self, level: str, values: Floats, estimate: float) -> str:
        if not len(values) or np.ptp(values):
            return super().note(level, values, estimate)
        return (
            f"{'Every' if values[0] else 'No'} unit of level “{level}” had the event, so its risk "
            f"is put at {values[0]:.0f}. Read the limits; a ratio that would be infinite is blank."
        )


class _RestrictedMeans(Family):
    measure = "rmst_difference"


class _LogHazards(Family):
    measure = "hazard_ratio"
    pools_variance = False

    def combined(
        self, estimates: Estimates, combinations: Matrix, alpha: float, count: int | None
    ) -> Intervals:
        return super().combined(estimates, combinations, alpha, count).exponentiated()


MEANS, RISKS = Family(), _Risks()
RESTRICTED_MEANS, LOG_HAZARDS = _RestrictedMeans(), _LogHazards()
