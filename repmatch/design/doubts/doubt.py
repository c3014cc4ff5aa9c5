"""A doubt about the data, and the two ways to answer it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from repmatch.settings import Settings

Kind = Literal[
    "missing_code",
    "codes",
    "merged_codes",
    "repeated_rows",
    "visits",
    "imputations",
    "cluster",
    "censoring",
    "blank",
    "event",
    "misspelling",
    "needs_bins",
    "alpha",
    "survey_design",
    "weights_or_counts",
    "counts",
]


@dataclass(frozen=True)
class Fix:
    """`action` says what it does, and `apply(settings)` returns the settings that do it."""

    action: str
    apply: Callable[[Settings], Settings] = field(repr=False, compare=False)


@dataclass(frozen=True)
class Doubt:
    """Something about a column that would make the results wrong, unless the user meant it.

    Attributes
    ----------
    sentence
        What is doubted, and the evidence.
    fixes
        Usually one. There are two where the data cannot tell which is right, and none where no
        setting can help.
    values
        The codes or labels in question, so that accepting these does not accept others.
    """

    kind: Kind
    column: str
    sentence: str
    fixes: tuple[Fix, ...]
    values: tuple[str, ...] = ()
    _withheld: str = field(default="", repr=False)

    @property
    def shared_sentence(self) -> str:
        """The sentence without any unit's value, for reports and links."""
        return self._withheld or self.sentence

    def accept(self, settings: Settings) -> Settings:
        """The settings with the answer "it is as it should be"."""
        answers = [f"{self.kind} {value}" for value in self.values] or [self.kind]
        given = settings.accepted.get(self.column, ())
        kept = tuple(dict.fromkeys([*given, *answers]))
        return settings.changed(accepted={**settings.accepted, self.column: kept})


def is_accepted(settings: Settings, kind: Kind, column: str, value: str = "") -> bool:
    """A kind alone accepts every doubt of that kind about the column."""
    return not {kind, f"{kind} {value}"}.isdisjoint(settings.accepted.get(column, ()))
