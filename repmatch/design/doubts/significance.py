"""A significance level so large that it was probably meant as a confidence level."""

from collections.abc import Iterator

from repmatch.design.doubts.doubt import Doubt, Fix, is_accepted
from repmatch.design.doubts.evidence import Evidence
from repmatch.settings import AnalysisSettings, Settings, label_of
from repmatch.settings.analysis import ALPHA

# Pilot studies do use 80% intervals.
_LARGEST_IN_USE = 0.2


def alpha_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    alpha = settings.analysis.alpha
    typed = label_of(alpha)
    if alpha <= _LARGEST_IN_USE or is_accepted(settings, "alpha", ALPHA, typed):
        return
    usual, opposite = AnalysisSettings().alpha, round(1 - alpha, 10)
    meant = dict.fromkeys([usual, opposite] if 0 < opposite <= _LARGEST_IN_USE else [usual])
    yield Doubt(
        "alpha",
        ALPHA,
        f"The significance level α is {typed}, so the intervals are {_percent(alpha)} intervals, "
        f"and any p below {typed} reads as significant. For 95% intervals, α is 0.05.",
        tuple(map(_fix, meant)),
        (typed,),
    )


def _fix(alpha: float) -> Fix:
    return Fix(
        f"Use α = {label_of(alpha)}, for {_percent(alpha)} intervals",
        lambda settings: settings.changed_in("analysis", alpha=alpha),
    )


def _percent(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}%"
