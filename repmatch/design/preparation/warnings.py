"""What may be amiss in the added columns and the rules, though it can be worked out."""

import numpy as np
import pandas as pd

from repmatch.design.formulas.sources import made_from
from repmatch.design.preparation.inclusion import inclusion_steps
from repmatch.design.preparation.prepared import Prepared
from repmatch.design.preparation.visits import later_columns
from repmatch.design.variables.binning import has_many_numbers
from repmatch.design.variables.columns import categories_of
from repmatch.disclosure import FEWEST_UNITS
from repmatch.errors import plural, quoted
from repmatch.settings import Settings


def preparation_warnings(made: Prepared, settings: Settings, used: list[str]) -> list[str]:
    absent = [
        f"In the formula of “{each.derived.name}”, {fact}. Check its spelling and its capitals."
        for each in made.added_for(settings, used)
        for fact in dict.fromkeys(each.absent)
    ]
    return [*absent, *_from_outcomes(made, settings), *_emptied(made.table, settings)]


def _from_outcomes(made: Prepared, settings: Settings) -> list[str]:
    later = later_columns(settings, made.file.columns)
    # A time's start is known at the outset.
    starts = {times.start for times in settings.analysis.survival.values()}
    afterwards = {*settings.outcome_columns, *later} - starts
    roles = {rule.column: "decides who is included" for rule in settings.include}
    roles |= dict.fromkeys(settings.covariate_columns, "is a covariate")
    roles |= {settings.exposure.column: "is the exposure"} if settings.exposure else {}
    warnings = [
        f"“{name}” {role}, but is made from {quoted(found)}, which came after the exposure. That "
        "biases the estimates. Use only what was measured before."
        for name, role in roles.items()
        if (found := [c for c in (name, *made_from(settings, [name])) if c in afterwards])
    ]
    if (visits := settings.visits) is not None:
        warnings += [
            f"The outcome “{name}” is made from visit “{visits.baseline}” alone. Take its columns "
            "from the later visit."
            for name in settings.outcomes
            if name in made.added and not set(made_from(settings, [name])) & set(later)
        ]
    return warnings


def _emptied(table: pd.DataFrame, settings: Settings) -> list[str]:
    """A rule on the exposure itself is meant to take levels away."""
    exposure = settings.exposure
    if exposure is None or exposure.quantiles or exposure.cuts:
        return []
    steps = inclusion_steps(table, settings)
    if not steps or has_many_numbers(table[exposure.column]):
        return []
    found, warnings = categories_of(table[exposure.column]), []
    whole = left = np.bincount(found.codes + 1, minlength=len(found.labels) + 1)[1:]
    for step in steps:
        taken = np.bincount(found.codes[step.taken] + 1, minlength=len(found.labels) + 1)[1:]
        emptied, left = np.flatnonzero((left > 0) & (left == taken)), left - taken
        unwanted = (*exposure.drop, *exposure.missing_codes, *exposure.merged_labels)
        gone = [at for at in emptied if found.labels[at] not in unwanted]
        if gone and (step.rule is None or settings.include[step.rule].column != exposure.column):
            named = [found.labels[at] for at in gone if whole[at] >= FEWEST_UNITS]
            which = quoted(named) if len(named) == len(gone) else f"({len(gone):,} in all)"
            warnings.append(
                f"The rule that {step.words} leaves no unit in {plural(len(gone), 'level')} "
                f"{which} of “{exposure.column}”, so there is no result for that. Loosen the rule, "
                "or drop the level."
            )
    return warnings
