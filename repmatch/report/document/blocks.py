"""What a document is made of. All its text is plain, and a renderer escapes it.

Parts are usually generators, so nothing is worked out until it is shown, and they are read once.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Union

import plotly.graph_objects as go

from repmatch.report.manuscript.paper_table import PaperTable
from repmatch.report.text.html_table import Table

Block = Union[
    "Text", "Findings", "Facts", Table, PaperTable, "Figure", "Section", "Beside", "Choice", "Slot"
]
Parts = Iterable[Block]


@dataclass(frozen=True)
class Text:
    """A paragraph, which a `lead` in bold may open. `help` is a tooltip in the app."""

    words: str
    role: Literal["body", "aside", "notice", "warning"] = "body"
    lead: str = ""
    help: str = ""


@dataclass(frozen=True)
class Findings:
    sentences: Sequence[str]


@dataclass(frozen=True)
class Facts:
    named: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Figure:
    name: str
    drawn: go.Figure
    caption: str = ""
    help: str = ""


@dataclass(frozen=True)
class Section:
    """One with an `anchor`, its address and its short name, is listed in a report's contents."""

    title: str
    parts: Parts
    help: str = ""
    folded: bool = False
    anchor: tuple[str, str] | None = None


@dataclass(frozen=True)
class Beside:
    """Side by side on a screen, and one after the other on paper."""

    left: Parts
    right: Parts


@dataclass(frozen=True)
class Choice:
    """The reader picks an option. Paper has the `printed` ones, or else the `default`."""

    label: str
    options: Sequence[Any]
    show: Callable[[Any], Parts]
    control: Literal["select", "tabs", "radio", "toggle", "slider"] = "select"
    printed: Sequence[Any] | None = None
    default: int = 0
    key: str | None = None


@dataclass(frozen=True)
class Slot:
    """For the app's own controls, which get the `arguments`. Paper has what is `printed`."""

    name: str
    arguments: tuple[Any, ...] = ()
    printed: Parts = ()


@dataclass(frozen=True)
class Document:
    title: str
    parts: Parts


def warnings(sentences: Iterable[str], lead: str = "") -> list[Text]:
    return [Text(sentence, "warning", lead) for sentence in sentences]


def only_printed(*parts: Block) -> Slot:
    """What the app says in a tooltip, or in sentences that paper does not have."""
    return Slot("", printed=parts)


def on_paper(parts: Parts) -> Iterator[Block]:
    """Without the blocks that need a reader's click, and without empty text."""
    for block in parts:
        match block:
            case Beside(left, right):
                yield from on_paper([*left, *right])
            case Slot():
                yield from on_paper(block.printed)
            case Choice(printed=printed):
                options = [block.options[block.default]] if printed is None else printed
                for at, option in enumerate(options):
                    if block.control == "tabs" or at:
                        yield Section(option, block.show(option), folded=block.control != "tabs")
                    else:
                        yield from on_paper(block.show(option))
            case Text(words="") | Findings(sentences=[]):
                pass
            case _:
                yield block
