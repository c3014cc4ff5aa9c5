"""What the results assume: one list for the app, the report, the manuscript and a summary."""

from collections.abc import Iterable

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.report.document.blocks import Parts, Text
from repmatch.report.text.outcome_kinds.lookup import wording_of

_OF_EVERY_STUDY = {
    "No unmeasured confounding": (
        "Matching and weighting balance only the chosen covariates, each on its own. Anything "
        "else that affects both the exposure and the outcome can bias an estimate. The "
        "sensitivity analysis says how strong it would have to be."
    ),
    "No interference": "One unit's exposure does not change another unit's outcome.",
}
_INDEPENDENT_UNITS = (
    "If whole clusters, such as counties or hospitals, share their exposure, the intervals are too "
    "narrow and the p-values too small, unless the study names its clusters."
)


def assumptions_of(outcomes: Iterable[OutcomeEffects], is_profile: bool) -> dict[str, str]:
    """Each one's name and meaning."""
    named = dict(_OF_EVERY_STUDY)
    for effects in outcomes:
        if effects.cluster is None:
            named["Independent units"] = _INDEPENDENT_UNITS
        else:
            named["Independent clusters"] = (
                f"Units may be alike within a cluster of “{effects.cluster}”, but not across them."
            )
        named |= wording_of(effects).assumptions(against_average=is_profile)
    return named


def assumptions_parts(outcomes: Iterable[OutcomeEffects], is_profile: bool) -> Parts:
    named = assumptions_of(outcomes, is_profile)
    return [Text(meaning, lead=f"{name}.") for name, meaning in named.items()]
