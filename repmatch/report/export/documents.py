"""A study's report in each of its formats."""

from collections.abc import Callable
from pathlib import Path

from repmatch.errors import SettingsError
from repmatch.pipeline import Results
from repmatch.report.export.html_report import report_html
from repmatch.report.manuscript.content import manuscript_of, paper_tables
from repmatch.report.manuscript.latex import latex_text
from repmatch.report.manuscript.table_one import description_of


def report_docx(results: Results) -> bytes:
    # python-docx is slow to import, and seldom needed.
    from repmatch.report.manuscript.word import word_bytes

    return word_bytes(manuscript_of(results))


def tables_latex(results: Results) -> bytes:
    description_of(results)
    return latex_text(paper_tables(results)).encode()


_WRITERS: dict[str, Callable[[Results], bytes]] = {
    ".html": lambda results: report_html(results).encode(),
    ".docx": report_docx,
    ".tex": tables_latex,
}


def writer_for(file: Path) -> Callable[[Results], bytes]:
    if file.suffix.lower() not in _WRITERS:
        raise SettingsError(
            f"“{file.name}” names no format of report. End it in .html for the full report, .docx "
            "for Word, or .tex for the tables in LaTeX."
        )
    return _WRITERS[file.suffix.lower()]
