"""A time to event in the target, from all the data and their weights."""

import numpy as np

from repmatch.analysis.all_data.summary import MEANS_COLUMNS, Fitted, with_notes
from repmatch.analysis.estimate_table import ALL_DATA, CRUDE
from repmatch.analysis.method_record import Step
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.pseudo_values import TimedMeans
from repmatch.analysis.survival.summaries import SurvivalEstimates, TimeToEvent
from repmatch.analysis.survival.tables import survival_tables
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
    name: str, follow_up: FollowUp, about: TimeToEvent, given: Fitted
) -> SurvivalEstimates:
    inputs, support, alpha, fit = given.inputs, given.support, given.alpha, given.fit
    assert isinstance(fit, TimedMeans)
    common = follow_up, about.horizon, given.levels, given.reference, alpha
    adjusted = survival_tables(*common, fit.cohort, fit).of(ALL_DATA)
    sampling = inputs.clusters, inputs.strata, inputs.base
    crude = survival_tables(*common, Cohort(follow_up, inputs.levels, inputs.base, *sampling))
    table, clusters, known = adjusted.levels, inputs.clusters, fit.cohort.levels
    means = table.assign(
        estimate=table["risk"],
        low=table["risk_low"],
        high=table["risk_high"],
        standard_error=table["risk_error"],
        unadjusted=crude.levels["risk"],
        weights_alone=fit.weighted,
        clusters=[len(rows if clusters is None else np.unique(clusters[rows])) for rows in known],
        fragile=(support["few_units"] | support["extrapolated"]).to_numpy()
        | (table["risk_low"].isna() & table["risk"].notna()),
        note=(support["reason"].to_numpy() + " " + table["note"]).str.strip(),
    )[MEANS_COLUMNS]
    contrasts = with_notes(adjusted.contrasts, means, alpha)
    drifting = np.where(adjusted.contrasts["drift_p"] < DRIFT_LEVEL, NOT_PROPORTIONAL, "")
    competing = contrasts["measure"].map(_WITH_COMPETING_EVENTS if about.competing else {})
    notes = zip(contrasts["note"], drifting, competing.astype("str").fillna(""), strict=True)
    censoring: tuple[Step, ...] = ("censoring_weights",) if fit.cohort.weighs_censoring else ()
    return SurvivalEstimates(
        name=name,
        event=about.event,
        alpha=alpha,
        made=given.made("product_limit", "pseudo_values", *censoring),
        means=means,
        contrasts=contrasts.assign(note=[" ".join(filter(None, each)) for each in notes]),
        support=support,
        about=about,
        adjusted=adjusted,
        crude=crude.of(CRUDE),
    )
