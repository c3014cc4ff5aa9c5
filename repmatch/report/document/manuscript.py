"""What a paper needs: the methods, the results in words, and Tables 1 and 2."""

from collections.abc import Iterator

from repmatch.pipeline import Results
from repmatch.pipeline.withholding import Withheld
from repmatch.report.document.assumptions import assumptions_parts
from repmatch.report.document.blocks import Document, Section, Text
from repmatch.report.manuscript.paper_table import PaperTable
from repmatch.report.manuscript.table_one import table_one
from repmatch.report.manuscript.table_two import table_two
from repmatch.report.text import overview
from repmatch.report.text.methods_text import methods_paragraphs, references

SIMULATED = "These data are simulated. The results say nothing about the real world."


def paper_tables(results: Withheld) -> tuple[PaperTable, ...]:
    """None for results that were saved without their summaries."""
    return () if results.description is None else (table_one(results), *table_two(results))


def manuscript_of(results: Withheld) -> Document:
    methods = methods_paragraphs(results)
    unsettled = [SIMULATED if results.simulated else "", *results.doubts, *results.cautions]
    sections = [
        Section("To settle before you submit", map(Text, unsettled)),
        Section("Methods", map(Text, methods)),
        Section("Results", (Text(" ".join(said)) for said in _results_paragraphs(results))),
        Section("Assumptions", assumptions_parts(results.effects, bool(results.profiles))),
        Section("References", map(Text, references(methods))),
    ]
    return Document(results.heading, [*sections, *paper_tables(results)])


def _results_paragraphs(results: Results) -> Iterator[list[str]]:
    yield [*overview.match_sentences(results), *results.review.sentences("set_aside", "reference")]
    for position in range(len(results.effects)):
        yield overview.findings(results, position)
        yield overview.sensitivity(results, position)
        yield overview.secondary_findings(results, position)
