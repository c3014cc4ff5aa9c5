"""Which columns the added ones are made from."""

from collections.abc import Iterable

from repmatch.design.formulas.parsing import FormulaError, parsed
from repmatch.settings import Derived, Settings


def sources_of(derived: Derived) -> list[str]:
    """None if it cannot be read, which is reported where it is worked out."""
    try:
        names = parsed(derived.formula).columns
    except FormulaError:
        return []
    return [name for name in names if name.casefold() not in ("true", "false")]


def made_from(settings: Settings, columns: Iterable[str]) -> list[str]:
    """Every column, added or not, that goes into any of these, however indirectly."""
    formulas = {each.name: each for each in settings.derived}
    found: dict[str, None] = {}
    waiting = list(columns)
    while waiting:
        if derived := formulas.pop(waiting.pop(0), None):
            found |= dict.fromkeys(sources := sources_of(derived))
            waiting += sources
    return list(found)
