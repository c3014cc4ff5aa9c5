"""Text entries: which mean "missing", and which are spellings of one category."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from repmatch.errors import quoted
from repmatch.tables.source import shortened

NA_WORDS = ("NA", "N/A", "n/a", ".", "#N/A", "NULL", "null", "NaN", "nan", "<NA>", "#NULL!")
# Among numbers these are missing too: any letter case, and Stata's and SAS's .a to .z.
_NA_AMONG_NUMBERS = re.compile(r"n/?a|n\.a\.|#n/a|null|nan|nat|\.[a-z_]", re.IGNORECASE)

# ISO 3166 country codes as first letter and second letters, then the usual names of world regions.
_COUNTRIES = (
    "A:DEFGILMOQRSTUWXZ B:ABDEFGHIJLMNOQRSTVWYZ C:ACDFGHIKLMNORUVWXYZ D:EJKMOZ E:CEGHLRSTU "
    "F:IJKMOR G:ABDEFGHILMNPQRSTUWY H:KMNRTU I:DELMNOQRST J:EMOP K:EGHIMNPRWYZ L:ABCIKRSTUVY "
    "M:ACDEFGHKLMNOPQRSTUVWXYZ N:CEFGILOPRUZ O:CM P:AEFGHKLMNRSTWY Q:A R:EOSUW "
    "S:ABCDEGHIJKLMNORSTVXYZ T:CDFGHJKLMNORTVWZ U:AGKMSYZ V:ACEGINU W:FS X:K Y:ET Z:AMW"
)
_PLACES = {group[0] + second for group in _COUNTRIES.split() for second in group[2:]}
_PLACES |= {"AN", "EMEA", "APAC", "LATAM", "MENA", "ROW"}
_ALSO_WORDS = {"NO", "SI", "AM", "PM"}


def na_words_in(entries: Sequence[str]) -> set[str]:
    """The entries that mean "missing". NA does not where it is Namibia or North America."""
    found = set(NA_WORDS).intersection(entries)
    if "NA" in found:
        others = {entry.upper() for entry in entries if entry and entry not in found}
        if others - _ALSO_WORDS and len(others & _PLACES) >= 0.9 * len(others):
            found.remove("NA")
    return found


def is_na_among_numbers(entry: str) -> bool:
    return entry in NA_WORDS or _NA_AMONG_NUMBERS.fullmatch(entry) is not None


def normalised(entry: str) -> str:
    """One spelling of accents, and single spaces."""
    return " ".join(unicodedata.normalize("NFC", entry).replace("\u200b", "").split())


def merge_spellings(entries: Sequence[str], counts: Sequence[int]) -> tuple[dict[str, str], str]:
    """Map each entry to its category's commonest spelling, and say what was merged."""
    # In genotypes such as AA, Aa and aa, letter case is the whole difference.
    fold = not all(re.fullmatch(r"(?i)([a-z])\1", entry) for entry in entries)
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for _, entry in sorted(zip(counts, entries, strict=True), key=lambda pair: -pair[0]):
        key = unicodedata.normalize("NFKC", normalised(entry)).removesuffix(".")
        groups[key.casefold() if fold else key].append(entry)
    names = {entry: normalised(group[0]) for group in groups.values() for entry in group}
    merged = [group for group in groups.values() if len(group) > 1]
    note = "; ".join(
        f"{quoted((entry[:60] for entry in group), 4)} are one category, “{shortened(group[0])}”"
        for group in merged[:3]
    )
    if len(merged) > 3:
        note += f"; likewise for {len(merged) - 3:,} more"
    return names, note
