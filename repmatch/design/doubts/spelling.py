"""A level or category that looks like another one, mistyped."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from repmatch.design import edits
from repmatch.design.doubts.doubt import Doubt, Fix, is_accepted
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.tally import Tally
from repmatch.design.variables.events import affirmative
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import counted
from repmatch.limits import Limit
from repmatch.settings import Binning, Exposure, Settings

# How many times rarer than its twin a label must be, by how many slips lie between them.
_RARER = {0: 1, 1: 10, 2: 50}
_LONGEST = 40
# Numbers, signs, lone letters and Roman numerals tell "Arm A" from "Arm B" on purpose.
_DELIBERATE = re.compile(r"\d+(?:[.,]\d+)*|[+<>≤≥=%]|-(?![^\W\d])|\b(?:[^\W\d]|[ivx]+[abc]?)\b")


def spelling_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    for binning in evidence.binnings(settings):
        name, tally = binning.column, evidence.tally(binning.column)
        if tally.kind != "text" or len(tally) > Limit.CATEGORIES.most:
            continue
        seen = {*binning.missing_codes, *(binning.drop if isinstance(binning, Exposure) else ())}
        for rare, common in evidence.remembered(("twins", name), partial(_twins, tally)):
            labels = [_now_called(tally.label(at), binning) for at in (rare, common)]
            is_open = labels[0] == tally.label(rare) != labels[1] and seen.isdisjoint(labels)
            if is_open and not is_accepted(settings, "misspelling", name, labels[0]):
                yield _doubt(binning, labels[0], labels[1], *tally.counts[[rare, common]].tolist())


def _twins(tally: Tally) -> list[tuple[int, int]]:
    """Labels a slip or two apart share what is left after deleting that many letters."""
    labels, counts = tally.all_labels(), tally.counts
    commoner: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
    twins = []
    for at in sorted(range(len(labels)), key=lambda at: -counts[at]):
        remnants = _remnants(_letters(labels[at]), deep=len(labels) <= 50)
        near = sorted(
            (max(slips, theirs), -counts[other], other)
            for remnant, slips in remnants.items()
            for other, theirs in commoner.get(remnant, ())
        )
        for slips, _, other in near:
            rare_enough = counts[at] * _RARER[slips] <= counts[other]
            if rare_enough and _could_be_a_slip(labels[at], labels[other], slips):
                twins.append((at, other))
                break
        else:
            for remnant, slips in remnants.items():
                commoner[remnant].append((at, slips))
    return twins


def _letters(label: str) -> str:
    text = unicodedata.normalize("NFKD", label.casefold())
    return "".join(letter for letter in text if letter.isalnum())


def _remnants(text: str, *, deep: bool) -> dict[str, int]:
    found = {text: 0}
    for slips in (1, 2) if deep else (1,):
        if len(text) <= _LONGEST:
            shorter = {word[:at] + word[at + 1 :] for word in found for at in range(len(word))}
            found = dict.fromkeys(shorter, slips) | found
    return found


def _could_be_a_slip(rare: str, common: str, slips: int) -> bool:
    if _DELIBERATE.findall(rare.casefold()) != _DELIBERATE.findall(common.casefold()):
        return False
    ours, theirs = _letters(rare), _letters(common)
    if slips == 0:
        # In genotypes such as AA, Aa and aa, letter case is the whole difference.
        return bool(ours) and not (len(ours) == 2 and ours[0] == ours[1])
    if len(theirs) < (3, 7)[slips - 1] or (common.isupper() and len(theirs) <= 5):
        return False
    if ours[:2] != theirs[:2]:
        # Another start mostly makes another word: "mother", "atypical", "micro" and "macro".
        is_other_word = slips == 2 or len(theirs) <= 4 or ours.endswith(theirs)
        if is_other_word or {ours[:2], theirs[:2]} == {"ma", "mi"}:
            return False
        return affirmative([rare, common]) is None
    return {ours[:4], theirs[:4]} != {"hypo", "hype"}


def _now_called(label: str, binning: Binning) -> str:
    return next((new for new, olds in binning.merge.items() if label in olds), label)


def _doubt(binning: Binning, rare: str, common: str, few: int, many: int) -> Doubt:
    name, rows = binning.column, counted(few, "row")
    what = "level" if isinstance(binning, Exposure) else "category"
    sentence = (
        f"In “{name}”, the {what} “{rare}” ({rows}) looks like a misspelling of "
        f"“{common}” ({counted(many, 'row')}). It now counts as a {what} of its own."
    )
    withheld = f"In “{name}”, a {what} with {rows} looks like a misspelling of another."
    fix = Fix(
        f"Merge it with “{common}”", lambda old: edits.merged(old, name, [common, rare], common)
    )
    shared = withheld if few < FEWEST_UNITS else ""
    return Doubt("misspelling", name, sentence, (fix,), (rare,), shared)
