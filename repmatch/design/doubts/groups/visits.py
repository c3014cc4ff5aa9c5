"""Whether a person's rows are visits, of which one has the covariates and another the outcomes."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from repmatch import column_names as names
from repmatch.design.doubts.doubt import Fix
from repmatch.design.doubts.groups.agreement import is_nested, numbers_the_rows
from repmatch.design.doubts.groups.study_rows import MOST_CONFIRMED, StudyRows
from repmatch.design.table_edits import with_visits
from repmatch.design.variables.columns import categories_of
from repmatch.settings import Settings, VisitsSettings

_MOST_VISITS, _MOST_FIXES, _MOST_COLUMNS = 30, 3, 40


@dataclass(frozen=True)
class Visits:
    """With `has_baseline`, the first seems to precede the exposure, so pooling them is wrong."""

    column: str
    first: str
    has_baseline: bool
    fixes: tuple[Fix, ...]


def visits_of(study: StudyRows, person: str, settings: Settings) -> Visits | None:
    """None also if the exposure changes within people, since it then belongs to each row."""
    assert settings.exposure is not None
    people, levels = study.groups(person), study.groups(settings.exposure.column)
    known = (levels >= 0) & (people >= 0)
    if settings.visits is not None or not is_nested(people[known], levels[known]):
        return None
    taken = {person, settings.exposure.column, *settings.outcome_columns}
    column = next((c for c in _numbering(study, person) if c not in taken), None)
    if column is None:
        return None
    labels = visits_in_order(
        study.table[column].iloc[study.rows], study.table[person].iloc[study.rows]
    )
    found = categories_of(study.table[column].iloc[study.rows])
    at_first = found.codes == found.labels.index(labels[0])
    is_only_then = known[~at_first].mean() < 0.5 < known[at_first].mean()
    outcomes = [
        c for c in settings.outcomes if c in study.table and c not in settings.analysis.survival
    ]
    added = {each.name for each in settings.derived}
    earlier = [
        name
        for name in outcomes
        if name not in added and study.table[name].iloc[study.rows[at_first]].notna().mean() > 0.5
    ]
    fixes = []
    for later in labels[:0:-1][:_MOST_FIXES]:
        chosen = VisitsSettings(person=person, visit=column, baseline=labels[0], follow_up=later)
        also = ", and the earlier outcome as a covariate" if earlier else ""
        action = f"One row per person: outcomes at “{later}”, the rest at “{labels[0]}”{also}"
        fixes.append(Fix(action, partial(with_visits, visits=chosen, earlier=earlier)))
    return Visits(column, labels[0], is_only_then or names.says_baseline(labels[0]), tuple(fixes))


def visits_in_order(visits: pd.Series, people: pd.Series) -> list[str]:
    """Numbers and dates by their size; words as people's rows have them, any baseline first."""
    found = categories_of(visits)
    if found.ordered:
        return list(found.labels)
    turns = pd.Series(found.codes).groupby(pd.factorize(people)[0]).cumcount().to_numpy()
    known = found.codes >= 0
    usual = np.bincount(found.codes[known], turns[known]) / np.bincount(found.codes[known])
    ranked = [found.labels[at] for at in np.argsort(usual.round(), kind="stable")]
    return sorted(ranked, key=lambda label: not names.says_baseline(label))


def _numbering(study: StudyRows, person: str) -> list[str]:
    """The columns that have each of a few values once for each person, those so named first."""

    def search() -> list[str]:
        columns = [c for c in study.table.columns[:_MOST_COLUMNS] if not names.says_imputation(c)]
        few = [c for c in columns if 1 < study.screen.codes(c).max(initial=0) + 1 <= _MOST_VISITS]
        ranked = sorted(few, key=lambda name: not names.says_wave(name))[: 3 * MOST_CONFIRMED]
        return [c for c in ranked if numbers_the_rows(study.groups(person), study.groups(c))]

    return study.remembered(("visits", person), search)
