"""Outcomes that are yes or no without saying which is which."""

from collections.abc import Iterator

from repmatch.design.doubts.doubt import Doubt, Fix
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.tally import Tally
from repmatch.design.variables.events import leaning
from repmatch.errors import counted
from repmatch.settings import Settings

_FEWEST_MARKS = 3


def yes_or_no_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    analysis = settings.analysis
    for name in evidence.plain_outcomes(settings):
        tally = evidence.outcome_tally(name, settings)
        if name in analysis.blank_means_no or tally.kind == "date":
            continue
        if len(tally) == 1 and tally.blanks and _may_be_a_yes(tally):
            yield _blank(name, tally)
        if len(tally) == 2 and name not in analysis.events and _lacks_a_zero(tally):
            yield _event(name, tally)


def _may_be_a_yes(tally: Tally) -> bool:
    says = leaning(tally.label(0))
    return says > 0 or (says == 0 and (tally.label(0) == "1" or tally.counts[0] >= _FEWEST_MARKS))


def _blank(name: str, tally: Tally) -> Doubt:
    def fix(settings: Settings) -> Settings:
        filled = (*settings.analysis.blank_means_no, name)
        return settings.changed_in("analysis", blank_means_no=filled)

    label = tally.label(0)
    sentence = (
        "In the outcome “{0}”, a blank may mean no: it is {1} in {2} and blank in {3:,}. "
        "Blanks now count as missing, so the levels cannot differ."
    )
    rows = counted(int(tally.counts[0]), "row")
    shown = label if tally.kind == "number" else f"“{label}”"
    return Doubt(
        "blank",
        name,
        sentence.format(name, shown, rows, tally.blanks),
        (Fix("Count a blank as no", fix),),
        _withheld=sentence.format(name, shown if label == "1" else "filled", rows, tally.blanks),
    )


def _lacks_a_zero(tally: Tally) -> bool:
    """Surveys code yes and no as 1 and 2, or 1 and 5. R's survival data have 2 for a death."""
    return tally.numbers is not None and tally.numbers[0] == 1 and tally.numbers[1] in (2, 3, 4, 5)


def _event(name: str, tally: Tally) -> Doubt:
    low, high = tally.all_labels()

    def fix(settings: Settings) -> Settings:
        return settings.changed_in("analysis", events={**settings.analysis.events, name: low})

    return Doubt(
        "event",
        name,
        f"It is unclear which value of “{name}” is the event: it holds {low} in "
        f"{counted(int(tally.counts[0]), 'row')} and {high} in {tally.counts[1]:,}. The event is "
        f"now {high}; if {low} means yes, every effect on it is reversed.",
        (Fix(f"Make {low} the event", fix),),
    )
