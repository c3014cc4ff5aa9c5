"""A time to event through the all-data estimator, which takes its pseudo-values as numbers."""

from dataclasses import dataclass, replace

import numpy as np

from repmatch.analysis.all_data.families import LOG_HAZARDS, RESTRICTED_MEANS, RISKS
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means, fitting
from repmatch.analysis.all_data.plans import Plan, slow_task, together
from repmatch.analysis.all_data.weights import weighing
from repmatch.analysis.survival.cohort import Cohort
from repmatch.analysis.survival.hazard_ratios import log_hazard_figures
from repmatch.arrays import Floats
from repmatch.design.outcomes.endings import CENSORED, Times
from repmatch.disclosure import are_too_few


@dataclass(frozen=True, eq=False, kw_only=True)
class TimedMeans(Means):
    """The risks by the horizon. The `others` are the restricted means and the log hazards."""

    cohort: Cohort


def fitting_times(
    follow_up: Times, horizon: float, inputs: Inputs, weights: Floats | None, keep_influence: bool
) -> Plan[Means]:
    inputs = inputs.observed(follow_up.times)
    if weights is None:
        weights = yield from weighing(inputs)
    # Only the arrays, so that a worker need not import what read them.
    times = Times(follow_up.times, follow_up.endings)
    [(cohort, pseudo)] = yield [slow_task(_pseudo_values, times, horizon, inputs, weights)]
    risks, means, hazards = yield from together(
        fitting(inputs, values, family, weights=weights, keep_influence=keep_influence)
        for family, values in zip((RISKS, RESTRICTED_MEANS, LOG_HAZARDS), pseudo, strict=True)
    )
    bounded = replace(means.estimates, values=means.estimates.values.clip(0, horizon))
    ended = (follow_up.endings > CENSORED) & (follow_up.times <= horizon)
    events = np.array([ended[rows].sum() for rows in cohort.levels])
    revealing = are_too_few(events) & (events > 0)
    means = replace(means, estimates=cohort.guarded_means(bounded, horizon), revealing=revealing)
    risks = replace(
        risks,
        estimates=cohort.guarded_risks(risks.estimates, horizon),
        weights=weights,
        trees=risks.trees or means.trees or hazards.trees,
        others={RESTRICTED_MEANS: means, LOG_HAZARDS: hazards},
    )
    return TimedMeans(**vars(risks), cohort=cohort)


def _pseudo_values(
    times: Times, horizon: float, inputs: Inputs, weights: Floats
) -> tuple[Cohort, list[Floats]]:
    sampling = inputs.clusters, inputs.strata, inputs.base
    cohort = Cohort(times, inputs.levels, weights, *sampling, inputs.features)
    figures = cohort.risk_figures(horizon), cohort.restricted_mean_figures(horizon)
    return cohort, [cohort.pseudo_values(each) for each in (*figures, log_hazard_figures(cohort))]
