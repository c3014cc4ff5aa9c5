"""A time to event in the target, from all the data and their weights."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.summary import MEANS_COLUMNS, with_notes
from repmatch.analysis.estimate_table import ALL_DATA, CRUDE
from repmatch.analysis.method_record import MethodRecord
from repmatch.analysis.survival.summaries import SurvivalEstimates, TimeToEvent
from repmatch.analysis.survival.tables import survival_tables
from repmatch.arrays import Floats, Indices
from repmatch.design.outcomes.follow_up import FollowUp

# "Plainly" not proportional: stricter than the usual level, since the note is about every study.
DRIFT_LEVEL = 0.01

NOT_PROPORTIONAL = (
    "The hazards are plainly not proportional, so this ratio is an average over follow-up and "
    "depends on its length. Read the curves, the risks and the restricted means instead."
)
_WITH_COMPETING_EVENTS = {
    "rmst_difference": "This is time free of every kind of event, the competing ones too.",
    "hazard_ratio": "This ratio is cause-specific: in it, competing events count as censoring.",
}


def summarise_survival(
    name: str,
    follow_up: FollowUp,
    about: TimeToEvent,
    levels: Mapping[str, Indices],
    weights: Floats,
    support: pd.DataFrame,
    reference: str,
    alpha: float,
    inputs: Inputs,
) -> SurvivalEstimates:
    """`weights` and `support` are those of the units whose time is known."""
    common, clusters = (follow_up, about.horizon, levels, reference, alpha), inputs.clusters
    adjusted = survival_tables(*common, weights, clusters, inputs).of(ALL_DATA)
    crude = survival_tables(*common, clusters=clusters).of(CRUDE)
    table, observed = adjusted.levels, follow_up.observed
    known = [rows[observed[rows]] for rows in levels.values()]
    means = table.assign(
        estimate=table["risk"],
        low=table["risk_low"],
        high=table["risk_high"],
        standard_error=table["risk_error"],
        unadjusted=crude.levels["risk"],
        weights_alone=table["risk"],
        clusters=[len(rows if clusters is None else np.unique(clusters[rows])) for rows in known],
        fragile=(support["few_units"] | support["extrapolated"]).to_numpy()
        | (table["risk_low"].isna() & table["risk"].notna()),
        note=(support["reason"].to_numpy() + " " + table["note"]).str.strip(),
    )[MEANS_COLUMNS]
    contrasts = with_notes(adjusted.contrasts, means, alpha)
    drifting = np.where(adjusted.contrasts["drift_p"] < DRIFT_LEVEL, NOT_PROPORTIONAL, "")
    competing = contrasts["measure"].map(_WITH_COMPETING_EVENTS if about.competing else {})
    notes = zip(contrasts["note"], drifting, competing.astype("str").fillna(""), strict=True)
    return SurvivalEstimates(
        name=name,
        event=about.event,
        alpha=alpha,
        made=MethodRecord(("entropy_balancing", "product_limit")),
        means=means,
        contrasts=contrasts.assign(note=[" ".join(filter(None, each)) for each in notes]),
        support=support,
        about=about,
        adjusted=adjusted,
        crude=crude,
    )
