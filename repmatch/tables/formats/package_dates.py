"""Stata, SPSS and SAS store a date as a number, and only its display format says so.

pyreadstat's own conversion knows few of the formats, and fails on a whole file for one odd date.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmatch.arrays import Floats
from repmatch.tables.formats.detection import Format
from repmatch.tables.values.dates import from_offsets

_DAY = 86_400
# Whole names, since a user's own format may be called YEARGRP or DAYS.
_SAS_SECONDS = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|([EB]|IS)8601(D[TNZX]|LX)"
    r"|NLDATM[A-Z]*|[A-Z]{3}DFDT"
)
_SAS_DAYS = re.compile(
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYQZ|MONYY|YYMON|WEEKDAT[EX]|WORDDAT[EX]"
    r"|([EB]|IS)8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
    r"|YEAR|QTRR?|MONTH|MONNAME|(YY)?WEEK[UVW]|DAY|WEEKDAY|DOWNAME|JULIAN|JULDAY|PDJUL[GI]"
    r"|NENGO|MINGUO|HDATE|HEBDATE"
)
_SPSS_SECONDS = re.compile(r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR")
_CLOCK = re.compile(r"[DM]?TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|([EB]|IS)8601T[MZ]")
# Stata's periods since 1960: their name, and how many make a year.
_PERIODS = {"w": ("week", 52), "m": ("month", 12), "q": ("quarter", 4), "h": ("half-year", 2)}
_SAS_IN_FIRST_RELEASE = re.compile(
    r"DATE|MDYAMPM|DTDATE|([EB]|IS)8601D[ATNZ]|NLDAT[EM]|DDMMYY|MMDDYY|YYMM|MONYY|W(EEK|ORD)DAT"
)


def as_dates(numbers: Floats, kind: Format, display: str) -> tuple[NDArray[Any], str]:
    """The dates that the numbers stand for, or else the numbers; and a note on the column."""
    values, note = _from_stata(numbers, display) if kind == "Stata" else (None, "")
    name = _format_name(display)
    if kind == "SPSS" and _SPSS_SECONDS.fullmatch(name):
        values = from_offsets(numbers, "1582-10-14", 1)
    elif kind.startswith("SAS") and _SAS_SECONDS.fullmatch(name):
        values = from_offsets(numbers, "1960-01-01", 1)
    elif kind.startswith("SAS") and _SAS_DAYS.fullmatch(name):
        values = from_offsets(numbers, "1960-01-01", _DAY)
        if not re.search(r"DAT|DD|DE$|8601", name):
            note = f"the whole dates were read, though SAS shows them in the format {name}"
    elif _CLOCK.fullmatch(name):
        note = "times were read as numbers of seconds"
    if values is numbers:
        note = f"some values are too large for the date format {display}, so all stay numbers"
    return numbers if values is None else values, note


def stored_unit(kind: Format, display: str) -> str:
    """What a date format's numbers count, if version 0.1 left them as numbers."""
    if kind == "Stata":
        return _PERIODS.get(_stata_unit(display), ("", 0))[0]
    if kind == "SPSS" or _SAS_IN_FIRST_RELEASE.match(display):
        return ""
    return "second" if _SAS_SECONDS.fullmatch(_format_name(display)) else "day"


def stored_numbers(dates: pd.Series, unit: str) -> pd.Series:
    """The inverse of `as_dates`, for a `stored_unit`."""
    per_year = dict(_PERIODS.values()).get(unit)
    if per_year is None:
        return (dates - pd.Timestamp("1960-01-01")) / pd.Timedelta(f"1 {unit}")
    if unit == "week":
        within = (dates.dt.day_of_year - 1) // 7
    else:
        within = (dates.dt.month - 1) * per_year // 12
    periods: pd.Series = (dates.dt.year - 1960) * per_year + within
    return periods


def _format_name(display: str) -> str:
    return re.sub(r"\d*\.?\d*$", "", display.upper())


def _stata_unit(display: str) -> str:
    return found[1] if (found := re.match(r"%-?(?:t|(?=d))(\w)", display)) else ""


def _from_stata(numbers: Floats, display: str) -> tuple[NDArray[Any] | None, str]:
    unit = _stata_unit(display)
    if unit in ("d", "c", "C"):
        return from_offsets(numbers, "1960-01-01", _DAY if unit == "d" else 0.001), ""
    if unit == "b":
        return None, "the numbers count the days of a business calendar, which the file lacks"
    if unit not in _PERIODS:
        # Among these is %ty, whose number is the year itself.
        return None, ""
    period, per_year = _PERIODS[unit]
    known = np.isfinite(numbers)
    if (np.abs(numbers[known]) > 1900 * per_year).any():
        return numbers, ""
    years, within = np.divmod(np.floor(np.where(known, numbers, 0)).astype(np.int64), per_year)
    months, days = (0, 7 * within) if unit == "w" else (12 // per_year * within, 0 * within)
    starts = np.datetime64("1960-01") + (12 * years + months).astype("timedelta64[M]")
    dates = starts.astype("datetime64[us]") + days.astype("timedelta64[D]")
    dates[~known] = np.datetime64("NaT", "us")
    return dates, f"each {period} was read as the date of its first day"
