"""When the all-data estimate must not lead, and when it and the pairs disagree."""

from collections.abc import Iterable

import pandas as pd

from repmatch.analysis.all_data.summary import AllData, OutcomeEstimates
from repmatch.analysis.estimate_table import PAIRS
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.design.survey import SurveySummary
from repmatch.errors import plural, quoted

_MOST_SENTENCES = 5
_ADVICE = (
    "For such a level the all-data estimate rests on a few units or on extrapolation, so do not "
    "lead with it. Consider a narrower target, such as the overlap population, or merging levels."
)
_SUGGESTION = (
    "One of them is probably biased: the pairs by what bins or combinations of covariates leave "
    "unbalanced, or by missing outcomes; the all-data estimate by its model. Check the balance "
    "on the Match page, and try more bins or exact pairs. If they still disagree, report both."
)


def estimate_warnings(all_data: AllData | None, effects: Iterable[OutcomeEffects]) -> list[str]:
    """Sentences to show beside the all-data estimate, if there is one."""
    if all_data is None:
        return []
    warnings = support_warnings(all_data)
    pairs = {found.name: found for found in effects}
    for found in all_data.outcomes:
        if found.name in pairs and (levels := list(disagreements(found, pairs[found.name]))):
            warnings.append(
                f"For {found.name}, the all-data estimate and the pairs' mean difference disagree "
                f"by more than chance in {plural(len(levels), 'level')} {quoted(levels)}. "
                + _SUGGESTION
            )
    return warnings


def survey_warnings(survey: SurveySummary) -> list[str]:
    if survey.weights is None:
        return list(survey.notes)
    return [
        f"The matched units do not carry the survey weights “{survey.weights}”. They have the "
        "target's covariates, but in all else they are like the sample and not the population, so "
        "report the all-data estimate.",
        *survey.notes,
    ]


def outdated_warnings(outcomes: Iterable[OutcomeEstimates], is_survey: bool) -> list[str]:
    old = [found for found in outcomes if found.made.release == "0.2.0"]
    faults = []
    if old and is_survey:
        faults.append("it applied survey weights to the target, but not to the levels")
    if timed := [found.name for found in old if "product_limit" in found.made]:
        faults.append(
            f"it analysed {quoted(timed)}, a time to event, with no outcome model and no weights "
            "for dropout"
        )
    if not faults:
        return []
    return [
        f"These all-data estimates are as version 0.2 saved them, and may be wrong: "
        f"{'; and '.join(faults)}. To correct them, estimate again in a copy of the study that has "
        "its data: on the Effects page, or with study.estimate_again()."
    ]


def support_warnings(all_data: AllData) -> list[str]:
    """Those that need no match: few units, extrapolation, and levels without an interval."""
    levels = all_data.support.levels
    general = dict(zip(levels["level"], levels["reason"], strict=True))
    reasons = [(level, reason) for level, reason in general.items() if reason]
    others: list[tuple[str, str]] = []
    for found in all_data.outcomes:
        for level, note, reason in zip(
            found.means["level"], found.means["note"], found.support["reason"], strict=True
        ):
            if reason and not general[level]:
                reasons.append((level, f"Among the units that have {found.name}: {reason}"))
            if rest := " ".join(note.replace(reason, "").split()):
                others.append((level, f"For {found.name}: {rest}"))
    first = _shortened(reasons)
    return [" ".join([*first, _ADVICE]), *_shortened(others)] if first else _shortened(others)


def disagreements(estimates: OutcomeEstimates, effects: OutcomeEffects) -> dict[str, str]:
    """A sentence for each level where the two differ by more than the wider interval's reach.

    The pairs are part of the data, so the two errors go together: the variance of their difference
    is about the larger variance less the smaller (Hausman 1978), and the larger is a safe bound.
    """
    ours = estimates.differences
    ours = ours[ours["reference"] == effects.reference].set_index("level")
    rows = effects.rows[effects.rows["analysis"] == PAIRS]
    pairs = rows[rows["measure"].isin(ours["measure"])].set_index("level").reindex(ours.index)
    middle, low, high = (pairs[name] for name in ("estimate", "low", "high"))
    gap = ours["estimate"] - middle
    reach = pd.concat(
        [
            (high.where(gap > 0, low) - middle).abs(),
            (ours["low"].where(gap > 0, ours["high"]) - ours["estimate"]).abs(),
        ],
        axis="columns",
    ).max(axis="columns", skipna=False)
    # Where the outcome has no noise, both reaches are 0 and the gap is rounding.
    rounding = 1e-9 * estimates.means["estimate"].abs().max()
    return {
        str(level): f"In level “{level}”, the all-data estimate and the pairs' mean difference "
        f"disagree by more than chance. {_SUGGESTION}"
        for level in ours.index[gap.abs() > reach + rounding]
    }


def _shortened(sentences: list[tuple[str, str]]) -> list[str]:
    """The first few sentences, and one that names the levels of the rest."""
    shown = [sentence for _, sentence in sentences[:_MOST_SENTENCES]]
    if rest := dict.fromkeys(level for level, _ in sentences[_MOST_SENTENCES:]):
        shown.append(f"The table of level means has more such notes, on level {quoted(rest)}.")
    return shown
