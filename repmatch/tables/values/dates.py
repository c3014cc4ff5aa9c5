"""Dates in their usual spellings. The order of day and month is proved or asked, never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from repmatch.arrays import Floats
from repmatch.settings.reading import ColumnReading

_MONTH_NAMES = (
    "january januar janvier janv enero ene janeiro gennaio gen",
    "february februar février févr febrero fevereiro fev febbraio",
    "march märz mär mrz mars marzo março",
    "april avril avr abril abr aprile",
    "may mai mayo maio maggio mag",
    "june juni juin junio junho giugno giu",
    "july juli juillet juil julio julho luglio lug",
    "august août agosto ago",
    "september sept septembre septiembre setembro set settembre",
    "october oktober okt octobre octubre outubro out ottobre ott",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dezembro dicembre",
)
_MONTHS = {
    name: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_TIME = (
    r"(?:(?:T|:|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<name>[^\W\d]{3,10})\.?"
_SPELLINGS = [
    re.compile(date + _TIME, re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?P<mark>[-/]|\. ?)(?P<next>\d\d?)(?P=mark){_YEAR}",
        rf"(?:[a-z]+, )?{_DAY}(?:[-/ ]|\. ?| de )?{_NAME}(?:[-/ ]|, | de )?{_YEAR}",
        rf"(?:[a-z]+, )?{_NAME}[-/ ]{_DAY}(?:[-/ ]|, ?){_YEAR}",
        rf"{_NAME}[-/ ](?P<year>\d{{4}})",
    )
]
# Without being told, these could as well be a number and a span of years.
_ONLY_IF_ASKED = re.compile(r"(?P<year>\d{4})[-/]?(?P<month>\d\d)(?P<day>\d\d)?")
_SERIAL = re.compile(r"[1-6][0-9]{4}(\.[0-9]+)?")
_FIRST_YEAR_OF_LAST_CENTURY = 30  # as in Excel

_Parts = dict[str, str]


@dataclass(frozen=True)
class Dates:
    """A column's values, NaT where an entry is no date."""

    values: NDArray[np.datetime64]
    # An entry whose day and month could be either way round, if the column does not say which.
    unsettled: str | None
    notes: tuple[str, ...]
    # If a spreadsheet seems to have converted some of the entries, one that it may have got wrong.
    converted: datetime | None


def is_date(entry: str) -> bool:
    parts = _split(entry)
    return bool(parts and (_moment(parts, day_first=True) or _moment(parts, day_first=False)))


def parse_dates(entries: Sequence[str], choice: ColumnReading) -> Dates:
    """Read a column's distinct entries."""
    day_first, asked = choice.day_first, choice.type == "date"
    notes = []
    if asked and (serials := _from_serials(entries)):
        entries = [serials.get(entry, entry) for entry in entries]
        notes.append("numbers of five digits were read as Excel's count of days")
    split = [_split(entry, asked) for entry in entries]
    numeric = [(entry, p) for entry, p in zip(entries, split, strict=True) if "first" in p]
    proofs = {
        int(p["first"]) > 12
        for _, p in numeric
        if bool(_moment(p, day_first=True)) != bool(_moment(p, day_first=False))
    }
    unsettled = None
    if day_first is None and len(proofs) == 1:
        day_first = proofs.pop()
    elif day_first is None:
        unsettled = next((e for e, p in numeric if int(p["first"]) != int(p["next"])), None)
    if numeric and day_first is not None:
        notes.append("dates have the day first" if day_first else "dates have the month first")
    if any(len(p.get("year", "")) == 2 for p in split):
        notes.append("two-digit years were read as 1930 to 2029")
    if any(
        p.get("zone", "")[1:].strip("0:").isdigit() or ":30" in p.get("zone", "") for p in split
    ):
        notes.append("times were converted to UTC")
    moments = [_moment(p, bool(day_first)) if p else None for p in split]
    if unsettled:
        moments = [
            m or (_moment(p, True) if p else None) for m, p in zip(moments, split, strict=True)
        ]
    swappable = _half_converted(split, moments)
    converted = next(iter(swappable.values()), None)
    if swappable and choice.swap_day_month:
        notes.append(
            "day and month were swapped back in the dates that a spreadsheet had converted"
        )
        for index, moment in swappable.items():
            moments[index] = swapped(moment)
    return Dates(np.array(moments, dtype="datetime64[us]"), unsettled, tuple(notes), converted)


def _from_serials(entries: Sequence[str]) -> dict[str, str]:
    """Dates that lost their format in a spreadsheet, spelt out."""
    days = {entry: float(entry) for entry in entries if _SERIAL.fullmatch(entry)}
    # Smaller counts are likelier to be Stata's or SAS's, which start 60 years later.
    if max(days.values(), default=0) < 30_000:
        return {}
    origin = datetime(1899, 12, 30)
    return {e: str(origin + timedelta(seconds=round(n * 86_400))) for e, n in days.items()}


def swapped(moment: datetime) -> datetime:
    return moment.replace(month=moment.day, day=moment.month)


def _half_converted(
    split: Sequence[_Parts], moments: Sequence[datetime | None]
) -> dict[int, datetime]:
    """The dates whose day and month a spreadsheet may have exchanged, by position.

    Given 03/04/2021 and 25/04/2021, one that expects the month first makes a date of the first,
    in March, and leaves the second as text. A few entries may have been retyped since.
    """
    converted, left = {}, []
    for index, (parts, moment) in enumerate(zip(split, moments, strict=True)):
        if moment and "first" in parts:
            left.append(moment.day > 12)
        elif moment and "day" in parts and "zone" not in parts:
            converted[index] = moment
    early = {index: moment for index, moment in converted.items() if moment.day <= 12}
    if not left or sum(left) < 0.8 * len(left) or len(early) < 0.8 * len(converted):
        return {}
    return {index: moment for index, moment in early.items() if moment.day != moment.month}


def _split(entry: str, asked: bool = False) -> _Parts:
    for spelling in (*_SPELLINGS, _ONLY_IF_ASKED) if asked else _SPELLINGS:
        if match := spelling.fullmatch(entry):
            parts = {key: text for key, text in match.groupdict().items() if text}
            is_section_number = parts.get("mark") == "." and len(entry) < 8
            return {} if is_section_number and not asked else parts
    return {}


def _moment(parts: _Parts, day_first: bool) -> datetime | None:
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= _FIRST_YEAR_OF_LAST_CENTURY else 2000
    if "first" in parts:
        day, month = int(parts["first"]), int(parts["next"])
        if not day_first:
            day, month = month, day
    else:
        day = int(parts.get("day", 1))
        month = int(parts.get("month") or _MONTHS.get(parts["name"].lower(), 0))
    hour = int(parts.get("hour", 0))
    if "half" in parts:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    seconds = float(parts.get("second", "0").replace(",", "."))
    if (zone := parts.get("zone", "Z").replace(":", ""))[0] in "+-":
        seconds -= int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    try:
        start = datetime(year, month, day, hour, int(parts.get("minute", 0)))
        return start + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None


def from_offsets(
    offsets: Floats, origin: str, seconds_each: float
) -> NDArray[np.datetime64] | Floats:
    """Dates that a statistics package stores as time since an origin; as they are if too large."""
    seconds = np.where(np.isfinite(offsets), offsets, np.nan) * seconds_each
    if (np.abs(seconds) > 2.5e11).any():
        return offsets
    # Rounded to milliseconds: at these magnitudes a float has no finer digits to give.
    elapsed = np.round(seconds * 1e3).astype("timedelta64[ms]")
    return np.asarray(np.datetime64(origin, "us") + elapsed)
