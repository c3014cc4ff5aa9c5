"""Codes for missing that are being taken as values."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from repmatch import column_names as names
from repmatch.design import edits
from repmatch.design.carrying.categories import with_missing_codes
from repmatch.design.doubts.doubt import Doubt, Fix, is_accepted
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.heaps import coded_positions, is_usual_code
from repmatch.design.doubts.tally import Tally
from repmatch.design.formulas.sources import made_from
from repmatch.design.outcomes.scale import read_scale
from repmatch.design.table_edits import with_column_settings
from repmatch.design.variables.binning import MOST_UNBINNED_VALUES
from repmatch.design.variables.events import leaning
from repmatch.design.variables.missing_words import (
    means_missing,
    means_unknown_status,
    no_answers,
    real_answers,
    says_only_missing,
)
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import RepmatchError, counted, quoted
from repmatch.settings import Binning, Covariate, Exposure, Settings

_NUMERAL = re.compile(r"-?\d+(\.\d+)?")
# A label such as "89 or older" or "None" says that the number is meant.
_EXPLAINS_A_NUMBER = re.compile(r".*\d.*|.*\b(none|never|zero|more|over|older)\b.*", re.IGNORECASE)


def missing_code_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    for binning in evidence.binnings(settings):
        name, tally = binning.column, evidence.binned_tally(binning)
        found = _suspects(evidence, name, tally, binning.missing_codes, is_outcome=False)
        found = [at for at in found if _matters(tally, at, binning)]
        yield from _doubt(evidence, settings, name, tally, found)
    for name in filter(evidence.is_usable, settings.outcome_columns):
        tally = evidence.outcome_tally(name, settings)
        yield from _doubt(
            evidence, settings, name, tally, _in_outcome(evidence, settings, name, tally)
        )
    for name in filter(evidence.is_usable, _hidden_columns(settings)):
        tally = evidence.tally(name)
        found = _suspects(evidence, name, tally, settings.codes_for_missing(name), is_outcome=False)
        yield from _doubt(evidence, settings, name, tally, found)


def _hidden_columns(settings: Settings) -> list[str]:
    """Those that count only through a formula or a rule's range, where a code would not show."""
    seen = [*(each.column for each in settings.binnings), *settings.outcome_columns]
    ruled = [rule.column for rule in settings.include]
    ranged = [r.column for r in settings.include if r.min is not None or r.max is not None]
    hidden = dict.fromkeys([*ranged, *made_from(settings, [*seen, *ruled])])
    return [name for name in hidden if name not in seen]


def _in_outcome(evidence: Evidence, settings: Settings, name: str, tally: Tally) -> list[int]:
    analysis = settings.analysis
    statuses = [times for times in analysis.survival.values() if times.status == name]
    if statuses:
        placed = {role for times in statuses for role in (times.event, *(times.censored or ()))}
        return [at for at in _in_status(tally) if tally.label(at) not in placed]
    found = _suspects(evidence, name, tally, analysis.missing_codes.get(name, ()), is_outcome=True)
    if name in analysis.survival or name not in settings.outcomes:
        return [at for at in found if _is_no_time(tally, at)]
    if found and tally.numbers is None:
        labels, given = tally.all_labels(), analysis.scales.get(name, ())
        if given or _is_a_scale(evidence, name, settings):
            # A scale leaves out no-answers itself, and a word that the user placed was seen.
            seen = no_answers(labels) | set(filter(means_missing, given))
            return [at for at in found if labels[at] not in seen]
    return found


def _in_status(tally: Tally) -> list[int]:
    """Left alone, these would be competing events. Causes may be numbered up to 9 without gaps."""
    if tally.numbers is not None:
        held = set(tally.numbers.tolist())
        found = [
            at
            for at, number in enumerate(tally.numbers)
            if is_usual_code(number) and (number < 0 or number > 9 or not {5, 6} <= held)
        ]
    else:
        labels = tally.all_labels()
        unknown = set(filter(means_unknown_status, labels)) - real_answers(labels)
        found = [at for at, label in enumerate(labels) if label in unknown or _is_code(label)]
    return found if len(tally) - len(found) + bool(tally.blanks) >= 2 else []


def _is_code(label: str) -> bool:
    return bool(_NUMERAL.fullmatch(label)) and is_usual_code(float(label))


def _is_no_time(tally: Tally, position: int) -> bool:
    """A heap at the end of follow-up is real, even at 96 months and long after the last event."""
    if tally.numbers is None:
        return True
    if tally.kind == "date":
        return not "1901" < tally.label(position).zfill(10) < "2099"
    number = tally.numbers[position]
    return bool(number < 0 or (number >= 99 and is_usual_code(number)))


def _suspects(
    evidence: Evidence, name: str, tally: Tally, declared: tuple[str, ...], *, is_outcome: bool
) -> list[int]:
    def search() -> list[int]:
        if tally.numbers is None:
            return _among_words(tally, evidence.value_labels(name), is_outcome)
        return _among_numbers(name, tally, evidence.value_labels(name), is_outcome)

    return evidence.remembered(("codes", name, declared, is_outcome), search)


def _among_numbers(
    name: str, tally: Tally, labelled: dict[str, str], is_outcome: bool
) -> list[int]:
    assert tally.numbers is not None
    never_zero = names.says_never_zero(name)
    is_date = tally.kind == "date"
    found = set(
        coded_positions(tally.numbers, tally.counts, zero_is_real=not never_zero, is_date=is_date)
    )
    if tally.numbers[:2].tolist() in ([0, 1], [1, 2]) and len(tally) == 3:
        third, share = tally.numbers[2], tally.counts[2] / tally.counts.sum()
        stands_apart = is_outcome and third - tally.numbers[1] > 1
        if (stands_apart and share < 0.2) or (names.says_yes_or_no(name) and share < 0.1):
            found.add(2)
    for code, label in labelled.items():
        with suppress(ValueError):
            held = np.flatnonzero(tally.numbers == float(code)).tolist()
            if means_missing(label):
                found.update(held)
            elif _EXPLAINS_A_NUMBER.fullmatch(label):
                found.difference_update(held)
    return sorted(found)


def _among_words(tally: Tally, labelled: dict[str, str], is_outcome: bool) -> list[int]:
    labels = tally.all_labels()
    numerals = [label for label in labels if _NUMERAL.fullmatch(label)]
    real = real_answers(labels)
    found = [at for at, label in enumerate(labels) if label not in real and means_missing(label)]
    if 2 * len(numerals) < len(labels) and not any(re.match(r"\d+\D", a) for a in labels):
        found += map(labels.index, filter(_is_code, numerals))
    if is_outcome and len(labels) == 3 and not found:
        leanings = [np.sign(leaning(label)) for label in labels]
        if sorted(leanings) == [-1, 0, 1]:
            third = leanings.index(0)
            if tally.counts[third] < 0.1 * tally.counts.sum():
                found.append(third)
    codes = {label: code for code, label in labelled.items() if re.fullmatch(r"-?9{2,}", code)}
    if is_outcome:
        found += [at for at, label in enumerate(labels) if label in codes]
    return sorted(set(found)) if len(found) < len(labels) else []


def _matters(tally: Tally, position: int, binning: Binning) -> bool:
    """A value that the user has merged, dropped or given a category of its own was seen."""
    label = tally.label(position)
    if label in binning.merged_labels:
        return False
    if isinstance(binning, Exposure):
        return label not in binning.drop
    assert isinstance(binning, Covariate)
    if tally.numbers is not None:
        return not (binning.as_is and len(tally) > MOST_UNBINNED_VALUES)
    return binning.missing == "drop" or not says_only_missing(label)


def _is_a_scale(evidence: Evidence, name: str, settings: Settings) -> bool:
    try:
        return read_scale(evidence.data, name, settings) is not None
    except RepmatchError:
        return False


def _doubt(
    evidence: Evidence, settings: Settings, name: str, tally: Tally, found: list[int]
) -> Iterator[Doubt]:
    found = [at for at in found if not is_accepted(settings, "missing_code", name, tally.label(at))]
    if not found:
        return
    codes = tuple(map(tally.label, found))
    rows = int(tally.counts[found].sum())
    shown = _listed(codes, tally, evidence.value_labels(name))
    opening = f"“{name}” may hold a code for missing, which now counts as a real value"
    held = f"{counted(rows, 'row')} {'holds' if rows == 1 else 'hold'}"
    is_common = tally.counts[found].min() >= FEWEST_UNITS
    is_usual = tally.numbers is None or all(map(is_usual_code, tally.numbers[found]))
    withheld = f"{held} {shown if is_common and is_usual else 'a value unlike the others'}"
    yield Doubt(
        "missing_code",
        name,
        f"{opening}: {held} {shown}{_the_others(tally.without(codes))}.",
        (Fix(f"Treat {_listed(codes, tally, {}, 'and')} as missing", _fix(evidence, name, codes)),),
        codes,
        f"{opening}: {withheld}.",
    )


def _listed(
    codes: tuple[str, ...], tally: Tally, labelled: dict[str, str], last: str = "or"
) -> str:
    if tally.numbers is None:
        words = [f"“{code}”" for code in codes]
    else:
        words = [f"{code} (“{labelled[code]}”)" if code in labelled else code for code in codes]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _the_others(rest: Tally) -> str:
    if not len(rest):
        return ""
    if rest.numbers is None:
        return f"; the other values are {quoted(rest.all_labels(), 4)}"
    if len(rest) <= 2:
        return f"; the others hold {' or '.join(rest.all_labels())}"
    ends = [rest.label(at) if rest.kind == "date" else f"{rest.numbers[at]:.7g}" for at in (0, -1)]
    return f"; the other values run from {ends[0]} to {ends[1]}"


def _fix(evidence: Evidence, name: str, codes: tuple[str, ...]) -> Callable[[Settings], Settings]:
    def apply(settings: Settings) -> Settings:
        if name in settings.outcome_columns:
            declared = settings.analysis.missing_codes.get(name, ())
            return edits.with_outcome_codes(settings, name, (*declared, *codes))
        if settings.binning(name) is None:
            declared = settings.codes_for_missing(name)
            return with_column_settings(settings, name, missing_codes=(*declared, *codes))
        declared = edits.binning_of(settings, name).missing_codes
        return with_missing_codes(settings, evidence.table, name, (*declared, *codes))

    return apply
