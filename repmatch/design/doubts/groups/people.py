"""Columns that name a person, or another unit, who has several rows."""

from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np
import pandas as pd

from repmatch import column_names as names
from repmatch.arrays import Integers
from repmatch.design.doubts.groups.agreement import (
    CONSTANT,
    codes_of,
    constancy,
    numbers_the_rows,
    sizes_of,
)
from repmatch.design.doubts.groups.screening import Grouping
from repmatch.design.doubts.groups.study_rows import MOST_CONFIRMED, StudyRows
from repmatch.design.variables.columns import kind_of
from repmatch.settings import Settings

_MOST_TRAITS, _MOST_SCREENED = 40, 200
_FEWEST_PEOPLE, _MOST_ROWS_EACH = 20, 200
_FEW_ROWS_EACH = 20


def repeating_columns(study: StudyRows, covariates: Sequence[str]) -> list[str]:
    found = []
    for grouping in study.remembered("possible people", lambda: _possible(study)):
        others = [name for name in covariates if name != grouping.column][:_MOST_TRAITS]
        fixed = sum(study.screen.constancy(grouping, name) >= CONSTANT for name in others)
        if _are_people(study, grouping, keeps_covariates=0 < len(others) <= 2 * fixed):
            found.append(grouping.column)
    return found


def imputation_column(study: StudyRows) -> str | None:
    """The column that numbers copies of the data, which are all equally long."""
    for name in filter(names.says_imputation, study.table.columns):
        if are_copies(name, sizes_of(study.groups(name))):
            return str(name)
    return None


def are_copies(name: str, sizes: Integers) -> bool:
    """Whether the groups of a column that is named for imputations have the sizes of such."""
    # With two values, "mi" is a heart attack.
    fewest = 3 if len(names.words_of(name)[0]) < 3 else 2
    return bool(fewest <= len(sizes) <= 201 and sizes.min() == sizes.max() >= 10)


def people_of(data: pd.DataFrame, settings: Settings) -> Integers | None:
    """Each row's person, if that is what the cluster column names. Sites may pair within."""
    name = settings.analysis.cluster
    if name is None or name not in data.columns or names.says_group(name):
        return None
    people = codes_of(data[name])
    sizes = sizes_of(people)
    must_agree = any(chosen.exact and chosen.column == name for chosen in settings.covariates)
    if len(sizes) < 4 or sizes.max() == 1 or must_agree:
        return None
    if names.says_person(name) or sizes.mean() <= _FEW_ROWS_EACH:
        return people
    covariates = settings.covariate_columns[:_MOST_TRAITS]
    fixed = sum(constancy(people, codes_of(data[other])) >= CONSTANT for other in covariates)
    return people if 2 * fixed >= len(covariates) and sizes.mean() <= _MOST_ROWS_EACH else None


def _possible(study: StudyRows) -> list[Grouping]:
    def may_be_an_id(grouping: Grouping) -> bool:
        name = grouping.column
        is_measured = names.says_amount(name) or names.says_wave(name)
        return grouping.is_named or not (is_measured or study.table[name].dtype.kind == "M")

    screened = list(filter(may_be_an_id, study.screen.groupings))[:_MOST_SCREENED]
    likely = (
        grouping
        for grouping in screened
        if grouping.is_named
        or _traits(study, grouping)
        or (
            any(study.screen.constancy(grouping, wave) < 0 for wave in _waves(study))
            and kind_of(study.table[grouping.column]) == "text"
        )
    )
    return list(islice(likely, 2 * MOST_CONFIRMED))


def _traits(study: StudyRows, grouping: Grouping) -> list[str]:
    """Those of the table's first columns that are the same in all of a group's rows."""

    def search() -> list[str]:
        columns = [name for name in study.table.columns[:_MOST_TRAITS] if name != grouping.column]
        return [name for name in columns if study.screen.constancy(grouping, name) >= CONSTANT]

    return study.remembered(("traits", grouping.column), search)


def _waves(study: StudyRows) -> list[str]:
    named = (n for n in study.table.columns if names.says_wave(n) or names.says_imputation(n))
    return study.remembered("waves", lambda: list(islice(named, MOST_CONFIRMED)))


def _are_people(study: StudyRows, grouping: Grouping, *, keeps_covariates: bool) -> bool:
    name = grouping.column
    sizes = study.remembered(("sizes", name), lambda: sizes_of(study.groups(name)))
    if len(sizes) < 4 or sizes.sum() - len(sizes) < max(3, 0.02 * sizes.sum()):
        return False
    is_panel = study.remembered(("panel", name), lambda: _is_panel(study, name, sizes))
    if is_panel or names.says_group(name):
        return is_panel
    traits, are_many = _traits(study, grouping), len(sizes) >= _FEWEST_PEOPLE
    if names.says_person(name) or names.says_only_id(name):
        # Numbers that start again in each site or household are nobody's own.
        return bool(traits) or (are_many and names.says_person_id(name))
    if not keeps_covariates or not are_many or sizes.mean() > _MOST_ROWS_EACH:
        return False
    if study.remembered("unique", lambda: _has_one_row_per_person(study)):
        return False
    return grouping.is_named or study.remembered(
        ("unrelated", name), lambda: _are_unrelated(study, name, traits)
    )


def _is_panel(study: StudyRows, name: str, sizes: Integers) -> bool:
    waves = [wave for wave in _waves(study) if wave != name]
    is_large = len(sizes) >= 10 and sizes.mean() >= 1.5
    return is_large and any(numbers_the_rows(study.groups(name), study.groups(w)) for w in waves)


def _has_one_row_per_person(study: StudyRows) -> bool:
    ids = filter(names.says_person, study.table.columns)
    return any(len(sizes_of(study.groups(name))) == len(study.rows) for name in ids)


def _are_unrelated(study: StudyRows, name: str, traits: list[str]) -> bool:
    """A year of birth fixes age and all that follows from age. A person also has a sex.

    A stratum fixes both too, but then the two together give it back.
    """
    codes = [study.screen.codes(trait) for trait in traits[:MOST_CONFIRMED]]
    groups = study.screen.codes(name)
    for first, second in combinations(codes, 2):
        if max(constancy(first, second), constancy(second, first)) < 0.6:
            patterns = pd.factorize((first + 1) * (second.max() + 2) + second + 1)[0]
            is_stratum = constancy(patterns, groups) > 0.99 and np.mean(sizes_of(groups)) > 20
            return not is_stratum
    return False
