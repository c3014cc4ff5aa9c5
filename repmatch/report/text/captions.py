"""What the app and the report both say beside their tables and figures."""

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.report.text.findings import Contrasts

TEMPLATE = (
    "The further a dot lies from its ring, the more the results are about another population than "
    "the one chosen."
)
IMBALANCE = (
    "Imbalance adds up, over all categories, how far a level's counts are from the template's; "
    "0 is perfect balance. No match can do better than the lower bound."
)
PAIRING = (
    "Pairing gives each unit a similar partner at the reference level; an optimal one makes the "
    "partners as alike as can be."
)
STANDARDISED = (
    "A standardised difference is a level's share or mean minus the target's, in standard "
    "deviations of the whole sample. Within 0.1 (dotted) is the usual aim."
)
UNBINNED = (
    "Equal counts in every bin do not make equal means. A variance ratio near 1 means the same "
    "spread as the target. The Kolmogorov–Smirnov (KS) distance is the widest gap between a "
    "level's cumulative curve and the target's."
)
BOXES = (
    "Each unit's outcome minus its partner's at the reference. A box holds the middle half of the "
    "pairs and its whiskers the middle 90%."
)
HIDDEN_BIAS = (
    "Matching cannot balance what was not measured. Γ (gamma) is the size of such hidden bias: at "
    "Γ = 1 there is none, and at Γ = 2 one unit of a pair may have had twice the other's odds of "
    "being exposed. The larger the Γ that a finding bears, the harder it is to explain away."
)
ALL_DATA = (
    "Each level's units are weighted to resemble the target, and a model of the outcome corrects "
    "what is left. A mean or risk is what the target would have at that level. The effective size "
    "is how many equally weighted units would be as precise."
)
WEIGHTS = (
    "The all-data estimate weights every unit instead of picking some. The effective size is how "
    "many equally weighted units would be as precise. Each difference is the largest from the "
    "target, in standard deviations (SD); within 0.1 is the usual aim."
)
NO_ALL_DATA = (
    "This study was saved by a repmatch that had no all-data estimate, so it has none. Its "
    "results are those of the matched pairs."
)
NO_GAMMA = (
    "Γ rests on a rank test of independent pairs, which would overstate the evidence from "
    "clustered units. It is therefore not given."
)
BOUNDS = (
    "Each curve is the largest p-value that a bias of that size allows in the pairs. The one-sided "
    "critical Γ, which papers usually report, is where it crosses the significance level, α. "
    "If the pairs' adjusted p is above α there is none, wherever the curve begins."
)


def purposes(contrasts: Contrasts) -> list[tuple[str, str]]:
    """What each estimate is for, to follow its name."""
    effects, leads = contrasts.effects, [c.all_data_leads for c in contrasts.by_level.values()]
    use = "weights every row, and has no random draw in it."
    if all(leads):
        use = f"comes first, and is usually the one to report: it {use}"
    elif any(leads):
        use = f"comes first where it is reliable: it {use}"
    pairs = "use no model, can be inspected pair by pair, and carry Γ (see Sensitivity)."
    if effects.cluster is not None:
        pairs = "use no model, and can be inspected pair by pair."
    return [("The all-data estimate", use), ("The matched pairs", pairs)]


def e_value(effects: OutcomeEffects) -> str:
    said = (
        "An E-value is the risk ratio that a hidden trait would need with both the exposure and "
        "the outcome to explain the all-data estimate away; Γ limits only its tie to the exposure, "
        "in the pairs, so the two are not on one scale."
    )
    is_of_means = effects.measure == "mean_difference"
    return f"{said} For a mean, the E-value is approximate." if is_of_means else said


def simultaneous(confidence: str, comparisons: int) -> str:
    together = f"With {confidence} confidence, all the levels' intervals hold at once. "
    return (
        f"{together if comparisons > 1 else f'Lines are {confidence} intervals. '}One that holds 0 "
        "does not show that there is no effect: all its values fit the data."
    )
