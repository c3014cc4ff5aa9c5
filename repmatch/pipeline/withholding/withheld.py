"""The type that reports, manuscripts, workbooks and results-only files are made from."""

from dataclasses import dataclass, fields, replace

from repmatch.disclosure import FEWEST_UNITS
from repmatch.pipeline.results import Results
from repmatch.pipeline.withholding import event_times, figures
from repmatch.pipeline.withholding.names import without_rare_names

NOTE = (
    f"Where fewer than {FEWEST_UNITS} units have a category, or make up a mean, its name or value "
    "is withheld here, because it would be those units' own."
)


@dataclass(frozen=True, eq=False)
class Withheld(Results):
    """Only `withhold` makes one."""


def withhold(results: Results) -> Withheld:
    """Counts of units stay. Results that were withheld before they were saved lose no more."""
    if isinstance(results, Withheld):
        return results
    named = without_rare_names(results)
    balance = figures.in_balance(named.balance)
    shown = replace(
        named,
        balance=balance,
        effects=tuple(map(event_times.in_pairs, map(figures.in_pairs, named.effects))),
        redraws=None if named.redraws is None else figures.in_redraws(named.redraws),
        description=named.description and figures.in_description(named.description),
        profiles=tuple(map(figures.in_profile, named.profiles, named.all_data_outcomes)),
        secondary=tuple(map(figures.in_secondary, named.secondary, named.all_data_outcomes)),
    )
    if (all_data := named.all_data) is not None:
        outcomes = tuple(
            map(event_times.in_estimates, map(figures.in_estimates, all_data.outcomes))
        )
        support = figures.in_support(all_data.support)
        shown = replace(shown, all_data=replace(all_data, support=support, outcomes=outcomes))
    if named is not results or not balance.numeric.equals(results.balance.numeric):
        shown = replace(shown, notes=tuple(dict.fromkeys([*shown.notes, NOTE])))
    return Withheld(**{field.name: getattr(shown, field.name) for field in fields(shown)})
