"""Columns whose groups each have one level of the exposure, as schools that were randomised do."""

import re

import numpy as np

from repmatch import column_names as names
from repmatch.arrays import Integers
from repmatch.design.doubts.groups.agreement import (
    CONSTANT,
    chance_of_agreeing,
    constancy,
    sizes_of,
)
from repmatch.design.doubts.groups.screening import Grouping
from repmatch.design.doubts.groups.study_rows import MOST_CONFIRMED, StudyRows
from repmatch.design.variables.binning import bin_column
from repmatch.design.variables.columns import kind_of, numbers_of
from repmatch.errors import RepmatchError
from repmatch.limits import Limit
from repmatch.settings import Exposure

_SCREENED = 0.75
_AMOUNT = re.compile(r"\W*\d[\d.,]*\s*(?:[-–+].*|to\b.*|[^\W\d]{2,8})|[<>≤≥].*")


def deciding_columns(study: StudyRows, exposure: Exposure) -> list[str]:
    """The largest groups first, since clustering by them allows for those within them."""
    levels = _levels(study, exposure)
    if levels is None:
        return []
    sampled = levels[study.screen.rows]
    chance = chance_of_agreeing(sampled)
    likely = [
        grouping
        for grouping in study.screen.groupings
        if grouping.column != exposure.column and grouping.constancy(sampled, chance) >= _SCREENED
    ]
    found = [
        grouping
        for grouping in likely[:MOST_CONFIRMED]
        if _decides(study, grouping, exposure.column, levels[study.rows])
    ]
    found.sort(key=lambda grouping: study.groups(grouping.column).max())
    # A school's size decides the exposure only because the school does.
    named = [grouping for grouping in found if grouping.is_named]
    worded = [grouping for grouping in found if kind_of(study.table[grouping.column]) == "text"]
    return [grouping.column for grouping in named or worded[:1] or found[-1:]]


def _levels(study: StudyRows, exposure: Exposure) -> Integers | None:
    name, is_cut = exposure.column, exposure.cuts or exposure.quantiles
    if not is_cut and not 0 < len(study.evidence.tally(name)) <= Limit.LEVELS.most:
        return None
    try:
        found = bin_column(study.table[name], exposure, name)
        return np.where(np.isin(found.codes, found.find(exposure.drop)), -1, found.codes)
    except RepmatchError:
        return None


def _decides(study: StudyRows, grouping: Grouping, exposure: str, levels: Integers) -> bool:
    groups = np.where(levels < 0, -1, study.groups(grouping.column))
    count = len(sizes_of(groups))
    if not 1.5 * len(sizes_of(levels)) <= count <= 0.9 * np.count_nonzero(groups >= 0):
        return False
    if constancy(groups, levels) < CONSTANT:
        return False
    if grouping.is_named:
        return True
    if np.median(sizes_of(groups)) < 2:
        return False
    stems = [{word[:4] for word in names.words_of(name)} for name in (grouping.column, exposure)]
    is_namesake = any(len(stem) > 2 for stem in stems[0] & stems[1])
    return not is_namesake and not _may_define(study, grouping.column, groups, levels)


def _may_define(study: StudyRows, name: str, groups: Integers, levels: Integers) -> bool:
    """Whether the levels were made from this column, as cigarettes a day make a smoker."""
    known = np.flatnonzero(groups >= 0)
    first = known[np.unique(groups[known], return_index=True)[1]]
    values, level_of = study.table[name].iloc[study.rows[first]], levels[first]
    if sizes_of(level_of).min() < 2:
        return True
    if kind_of(values) != "text":
        changes = np.count_nonzero(np.diff(level_of[np.argsort(numbers_of(values))]))
        return bool(changes <= len(sizes_of(level_of)) or names.says_amount(name))
    labels = [str(value) for value in values]
    if np.mean([bool(_AMOUNT.fullmatch(label)) for label in labels]) > 0.5:
        return True
    return len(labels) < 10 and not all(re.search(r"\d", label) for label in labels)
