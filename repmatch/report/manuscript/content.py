"""What a manuscript holds, in plain text, whatever it is then written as."""

from collections.abc import Iterator
from dataclasses import dataclass

from repmatch.pipeline.withholding import Withheld
from repmatch.report.manuscript.paper_table import PaperTable
from repmatch.report.manuscript.table_one import table_one
from repmatch.report.manuscript.table_two import table_two
from repmatch.report.summary import overview
from repmatch.report.text.methods_text import methods_paragraphs, references


@dataclass(frozen=True)
class Manuscript:
    """`sections` are headings with their paragraphs."""

    title: str
    sections: tuple[tuple[str, list[str]], ...]
    tables: tuple[PaperTable, ...]


def paper_tables(results: Withheld) -> tuple[PaperTable, ...]:
    """None for results that were saved without their summaries."""
    if results.description is None:
        return ()
    return table_one(results), *table_two(results)


def manuscript_of(results: Withheld) -> Manuscript:
    methods = methods_paragraphs(results)
    simulated = ["These data are simulated. The results say nothing about the real world."]
    sections = {
        "To settle before you submit": [
            *simulated * results.simulated,
            *overview.warnings_of(results),
        ],
        "Methods": methods,
        "Results": [" ".join(sentences) for sentences in _results_paragraphs(results)],
        "References": references(methods),
    }
    filled = {heading: list(filter(None, texts)) for heading, texts in sections.items()}
    return Manuscript(
        results.heading,
        tuple((heading, texts) for heading, texts in filled.items() if texts),
        paper_tables(results),
    )


def _results_paragraphs(results: Withheld) -> Iterator[list[str]]:
    yield [*overview.match_sentences(results), *results.review.sentences("set_aside", "reference")]
    for position in range(len(results.effects)):
        yield overview.findings(results, position)
        yield overview.sensitivity(results, position)
        yield overview.further_findings(results, position)
