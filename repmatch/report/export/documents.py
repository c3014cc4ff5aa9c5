"""A study's report in each of its formats."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from repmatch.analysis.estimate_table import VIEWS
from repmatch.errors import SettingsError
from repmatch.pipeline.withholding import Withheld
from repmatch.report.document.manuscript import manuscript_of, paper_tables
from repmatch.report.document.report import report_of
from repmatch.report.manuscript.table_one import description_of, table_one
from repmatch.report.manuscript.table_two import table_two_frame
from repmatch.report.render.html import page_html
from repmatch.report.render.latex import latex_text


def report_html(results: Withheld) -> str:
    return page_html(report_of(results))


def report_docx(results: Withheld) -> bytes:
    # python-docx is slow to import, and seldom needed.
    from repmatch.report.render.word import word_bytes

    return word_bytes(manuscript_of(results))


def tables_latex(results: Withheld) -> bytes:
    description_of(results)
    return latex_text(paper_tables(results)).encode()


def manuscript_tables(results: Withheld) -> dict[str, tuple[pd.DataFrame, str]]:
    """For the workbook, each with what it means: Tables 1 and 2, and the numbers behind them."""
    if (description := results.description) is None:
        return {}
    return {
        "table_1": (table_one(results, every_level=True).frame(), "Table 1, with every level."),
        "table_2": (
            table_two_frame(results) if results.effects else pd.DataFrame(),
            "Table 2, with every level.",
        ),
        "table_1_categories": (description.categories, "Table 1's counts and shares, unrounded."),
        "table_1_numbers": (description.numbers, "Table 1's means and quartiles."),
        "observed_outcomes": (
            description.outcomes,
            "Each level's mean or risk as observed, before and after matching.",
        ),
        "unadjusted": (
            description.contrasts[VIEWS["unadjusted"]],
            "Unadjusted contrasts, with simultaneous intervals. Risks are proportions.",
        ),
    }


_WRITERS: dict[str, Callable[[Withheld], bytes]] = {
    ".html": lambda results: report_html(results).encode(),
    ".docx": report_docx,
    ".tex": tables_latex,
}


def writer_for(file: Path) -> Callable[[Withheld], bytes]:
    if file.suffix.lower() not in _WRITERS:
        raise SettingsError(
            f"“{file.name}” names no format of report. End it in .html for the full report, .docx "
            "for Word, or .tex for the tables in LaTeX."
        )
    return _WRITERS[file.suffix.lower()]
