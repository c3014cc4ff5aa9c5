"""What the app and the report both say beside their tables and figures."""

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
PAIR_COUNTS = "Only pairs whose two units differ tell the levels apart: compare the coloured bars."
BOXES = (
    "Each unit's outcome minus its partner's at the reference. A box holds the middle half of the "
    "pairs and its whiskers the middle 90%."
)
HIDDEN_BIAS = (
    "Matching cannot balance what was not measured. Γ (gamma) is the size of such hidden bias: at "
    "Γ = 1 there is none, and at Γ = 2 one unit of a pair may have had twice the other's odds of "
    "being exposed. The larger the Γ that a finding bears, the harder it is to explain away."
)


def simultaneous(confidence: str, comparisons: int) -> str:
    if comparisons == 1:
        return (
            f"If the {confidence} interval leaves out 0, the result is statistically significant."
        )
    return (
        f"The intervals are simultaneous: with {confidence} confidence, all of this outcome's hold "
        "at once. One that leaves out 0 is statistically significant."
    )
