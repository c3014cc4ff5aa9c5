"""A follow-up time taken as a plain number, or its status taken as a plain risk."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from repmatch.arrays import Floats, Indices
from repmatch.column_names import follow_up_affinity, mentions_censoring, says_horizon
from repmatch.design import edits
from repmatch.design.doubts.doubt import Doubt, Fix
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.heaps import is_usual_code
from repmatch.design.doubts.tally import tally_of
from repmatch.design.outcomes.status import roles_of, statuses_of
from repmatch.design.variables.binning import MISSING
from repmatch.design.variables.columns import numbers_of
from repmatch.design.variables.missing_words import means_unknown_status
from repmatch.errors import RepmatchError, counted, quoted
from repmatch.settings import Settings
from repmatch.settings.survival import SurvivalSettings

_FEWEST_TIMES, _MOST_STATUSES = 10, 4
_MOST_TRIED = 30


@dataclass(frozen=True)
class _Reading:
    """One event that a status may stand for."""

    event: str
    censored: tuple[str, ...]
    choice: SurvivalSettings


@dataclass(frozen=True)
class _Pair:
    """`unknown` are the status's codes for missing."""

    time: str
    status: str
    readings: tuple[_Reading, ...]
    unknown: tuple[str, ...]
    censored_rows: int
    follow_up_varies: bool


def censoring_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    outcomes = evidence.plain_outcomes(settings)
    taken = {binning.column for binning in evidence.binnings(settings)}
    taken |= {rule.column for rule in settings.target.filters}
    # A status that is declared beside a time was seen, and its plain risk is then meant.
    declared = {chosen.status for chosen in settings.analysis.survival.values()}
    for name in outcomes:
        for pair in _pairs_with(evidence, name):
            codes = settings.analysis.missing_codes.get(pair.status, ())
            is_read = set(codes).isdisjoint(reading.event for reading in pair.readings)
            if pair.time in taken or pair.status in taken or not is_read:
                continue
            is_alone = pair.time not in settings.outcomes and name not in declared
            if pair.time == name or (is_alone and pair.follow_up_varies):
                yield _doubt(pair, name)
            break


def _pairs_with(evidence: Evidence, name: str) -> list[_Pair]:
    def search() -> list[_Pair]:
        others = [other for other in evidence.table.columns if other != name]
        if _is_a_time(evidence, name):
            ranked = [(follow_up_affinity(name, other), name, other) for other in others]
        elif len(evidence.tally(name)) <= _MOST_STATUSES and not says_horizon(name):
            ranked = [(follow_up_affinity(other, name), other, name) for other in others]
        else:
            return []
        ranked = sorted((entry for entry in ranked if entry[0]), key=lambda entry: -entry[0])
        pairs = (_examined(evidence, *entry) for entry in ranked[:_MOST_TRIED])
        return [pair for pair in pairs if pair]

    return evidence.remembered(("censoring", name), search)


def _is_a_time(evidence: Evidence, name: str) -> bool:
    tally = evidence.tally(name)
    if tally.kind != "number" or len(tally) < _FEWEST_TIMES or not evidence.is_usable(name):
        return False
    assert tally.numbers is not None
    is_calendar = tally.numbers[0] >= 1800 and tally.numbers[-1] <= 2100
    is_length = tally.numbers[0] >= 0 and tally.numbers[-1] > 1 and not is_calendar
    return bool(is_length and tally.blanks < tally.counts.sum() / 4)


def _examined(evidence: Evidence, affinity: float, time: str, status: str) -> _Pair | None:
    if len(tally_of(evidence.table[status].iloc[:200])) > _MOST_STATUSES:
        return None
    tally = evidence.tally(status)
    if not 0 < len(tally) <= _MOST_STATUSES or tally.kind == "date":
        return None
    if not _is_a_time(evidence, time) or not evidence.is_usable(status):
        return None
    unknown = tuple(filter(_is_unknown, tally.all_labels()))
    found, times = statuses_of(evidence.table[status]), numbers_of(evidence.table[time])
    labels = tuple(label for label in found.labels if label not in unknown)
    if len(labels) < 2 or (affinity < 2 and not _closes(times, found.codes)):
        return None
    readings = _readings(labels, status)
    censored = np.isin(found.codes, [found.labels.index(a) for a in readings[0].censored])
    followed = times[censored & ~np.isnan(times)]
    cut_short = np.count_nonzero(followed < 0.9 * followed.max(initial=0))
    # A time of death that only the dead have is no follow-up.
    if len(followed) < 0.6 * censored.sum():
        return None
    varies = bool(cut_short > len(followed) / 10)
    return _Pair(time, status, readings, unknown, len(followed), varies)


def _is_unknown(label: str) -> bool:
    if re.fullmatch(r"-?\d+", label):
        return is_usual_code(float(label))
    return means_unknown_status(label)


def _closes(times: Floats, statuses: Indices) -> bool:
    """When a study closes, all who are still followed have the longest time and one status."""
    last = times == np.nanmax(times)
    at_the_end, earlier = np.unique(statuses[last]), statuses[times < np.nanmax(times)]
    if last.sum() < max(10, len(times) / 20) or len(at_the_end) > 1:
        return False
    return bool(np.mean(earlier == at_the_end[0]) < 0.4)


def _readings(labels: tuple[str, ...], status: str) -> tuple[_Reading, ...]:
    """One if the status says which value is the event, and otherwise one for each it may be."""
    choice = SurvivalSettings(status=status)
    with suppress(RepmatchError):
        roles = roles_of(labels, choice)
        if not roles.guessed and not (roles.event == "1" and mentions_censoring(status)):
            return (_Reading(roles.event, roles.censored, choice),)
    values = [label for label in labels if label != MISSING]
    if len(values) == 1:
        endings = {values[0]: [MISSING]}
    elif len(values) > 2 and values[0] == "0":
        endings = {event: ["0"] for event in values[1:]}
    else:
        endings = {event: [other for other in values if other != event] for event in values[::-1]}
    return tuple(
        _Reading(event, tuple(censored), choice.changed(event=event, censored=censored))
        for event, censored in endings.items()
    )


def _doubt(pair: _Pair, outcome: str) -> Doubt:
    time, status = pair.time, pair.status
    who = counted(pair.censored_rows, "row") if len(pair.readings) == 1 else "some rows"
    if outcome == time:
        sentence = (
            f"“{time}” looks like a censored follow-up time: by “{status}”, {who} ended without "
            "the event. It now counts as a plain number, as if every row had had the event."
        )
    else:
        sentence = (
            f"“{status}” looks like the status of the follow-up time “{time}”: {who} were censored "
            "after unequal times. It now counts as a plain risk, as if all were followed as long."
        )
    return Doubt("censoring", outcome, sentence, tuple(_fix(pair, one) for one in pair.readings))


def _fix(pair: _Pair, reading: _Reading) -> Fix:
    def apply(settings: Settings) -> Settings:
        settings = edits.with_time_to_event(settings, pair.time, reading.choice)
        codes = (*settings.analysis.missing_codes.get(pair.status, ()), *pair.unknown)
        return edits.with_outcome_codes(settings, pair.status, codes)

    missing = f", with {quoted(pair.unknown)} as missing" if pair.unknown else ""
    return Fix(f"Analyse the time until “{pair.status}” is “{reading.event}”{missing}", apply)
