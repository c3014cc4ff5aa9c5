"""Columns that version 0.1 read otherwise, put back for the settings that were written for it.

It numbered a column whose name stood in a row above, and left some packages' dates as numbers.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from repmatch.settings import Exposure, Settings
from repmatch.tables.formats.package_dates import stored_numbers
from repmatch.tables.source import RawColumn

_KEY = "first_release"


def record_differences(frame: pd.DataFrame, columns: Sequence[RawColumn]) -> None:
    names = {column.former_name: column.name for column in columns if column.former_name}
    units = {column.name: column.stored_unit for column in columns if column.stored_unit}
    if names or units:
        frame.attrs[_KEY] = json.dumps([names, units])


def as_settings_expect(frame: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The table itself, unless the settings use a former name, or take such dates for numbers."""
    if not isinstance(frame, pd.DataFrame) or _KEY not in frame.attrs:
        return frame
    names, units = json.loads(frame.attrs[_KEY])
    for former, name in names.items():
        is_asked_for = f'"{former}"' in settings.model_dump_json(exclude={"title"})
        if is_asked_for and former not in frame and name in frame:
            frame = frame.rename(columns={name: former})
            if name in (questions := frame.attrs.get("questions", {})):
                questions[former] = questions.pop(name).replace(f'."{name}"]', f'."{former}"]')
            _note(frame, f"“{name}” is called “{former}”, as in the settings.")
    for name, unit in units.items():
        if name in frame and frame[name].dtype.kind == "M" and _is_taken_for_number(name, settings):
            frame = frame.assign(**{name: stored_numbers(frame[name], unit)})
            _note(frame, f"“{name}” counts {unit}s from 1960, since the settings use its numbers.")
    return frame


def _note(frame: pd.DataFrame, sentence: str) -> None:
    frame.attrs["notes"] = [*frame.attrs.get("notes", ()), sentence]


def _is_taken_for_number(column: str, settings: Settings) -> bool:
    is_plain_outcome = column in settings.outcomes and column not in settings.analysis.survival
    return is_plain_outcome or any(
        isinstance(value, float) or re.fullmatch(r"[-−<>≤≥=\s]*[\d.]+( to .*)?", str(value))
        for value in _values_named(column, settings)
    )


def _values_named(column: str, settings: Settings) -> Iterator[Any]:
    for binning in settings.binnings:
        if binning.column == column:
            named = [*binning.order, *binning.merged_labels]
            if isinstance(binning, Exposure):
                named += [binning.reference or "", *binning.drop]
            yield from (name for name in named if name not in binning.merge)
            yield from (*(binning.cuts or ()), *binning.missing_codes)
    for rule in settings.target.filters:
        if rule.column == column:
            yield from (rule.min, rule.max, *rule.values)
