"""Everything that can be taken away from a finished study. A file is made only when asked for."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from repmatch.disclosure import FEWEST_UNITS
from repmatch.pipeline import Pipeline, Results
from repmatch.pipeline.withholding import Withheld, withhold
from repmatch.report.document.manuscript import paper_tables
from repmatch.report.export import exports
from repmatch.report.export.csv_file import csv_bytes
from repmatch.report.export.documents import report_docx, report_html, tables_latex
from repmatch.report.export.script import script_inputs, script_text
from repmatch.report.export.stata import stata_bytes
from repmatch.report.export.workbook import excel_obstacle, workbook_bytes
from repmatch.report.figures.flow import flow_figure
from repmatch.storage.study_file import results_bytes
from repmatch.ui.frame.download_buttons import as_on_screen, offer_file
from repmatch.ui.frame.messages import shown_errors
from repmatch.ui.frame.unsaved import saver
from repmatch.ui.frame.visit import current_visit
from repmatch.ui.frame.widgets import show_figure
from repmatch.ui.markdown import markdown_text
from repmatch.ui.results.document_view import show

_ADDED_COLUMNS = 5
_FOR_THE_ANALYST = (
    "For you: the study file with the data, the matched data, and the downloads on the other "
    "pages. They withhold nothing."
)


def show_downloads(results: Results, study: Pipeline | None, source_name: str | None) -> None:
    """`study` is None for results only. `source_name` is the uploaded file's, if there was one."""
    latest = None if study is None else as_on_screen(study)

    def whole() -> Withheld:
        """With the all-data estimate, for which the page itself does not wait."""
        return withhold(results if latest is None else latest().full_results)

    st.caption(
        "For readers: the report, the manuscript, the tables and results only. They withhold the "
        f"figures and names of fewer than {FEWEST_UNITS} units."
        + ("" if study is None else f" {_FOR_THE_ANALYST}")
    )
    report, manuscript = st.columns(2, border=True)
    with report:
        _heading(
            "Report",
            "One page with the results, the figures and a methods paragraph. It opens offline in "
            "any browser, and prints to PDF. It holds no unit's row.",
        )
        _offer("Report (HTML)", "report.html", lambda: report_html(whole()), primary=True)
    with manuscript:
        _show_manuscript_files(whole, has_tables=bool(study or results.description))
    preview = st.expander("Table 1, Table 2 and the flow diagram", key="paper", on_change="rerun")
    if preview.open:
        with preview, shown_errors(), st.spinner("Making the tables…"):
            withheld = withhold(results if study is None else study.full_results)
            show(paper_tables(withheld))
            with st.container(width=720):
                show_figure(flow_figure(withheld), "flow-diagram")
    saved, tables = st.columns(2, border=True)
    with saved:
        _show_study_files(whole, latest)
    with tables:
        _show_tables(whole, excel_obstacle(*results.balance.categories.shape))
    if study is not None:
        with st.container(border=True):
            _show_rows(study)
        with st.expander("Settings file and Python script"):
            _show_recipe(study, source_name)


def _show_manuscript_files(results: Callable[[], Withheld], has_tables: bool) -> None:
    _heading(
        "For a manuscript",
        "The methods, a results paragraph, Table 1 and Table 2, in a journal's plain style. "
        "Journals ask for each figure as a file of its own."
        if has_tables
        else "The methods and a results paragraph. These results were saved without the "
        "summaries behind Table 1 and Table 2.",
    )
    with st.container(horizontal=True):
        _offer("Word", "manuscript.docx", lambda: report_docx(results()))
        if has_tables:
            _offer("Tables (LaTeX)", "tables.tex", lambda: tables_latex(results()))


def _show_study_files(
    results: Callable[[], Withheld], study: Callable[[], Pipeline] | None
) -> None:
    _heading(
        "Study file",
        "Opens from repmatch's Home page, on any computer, with the same numbers. "
        + (
            "This one has results only: no unit's row."
            if study is None
            else "With the data, the work can go on, but the file holds every row and column."
        ),
    )
    with st.container(horizontal=True):
        if study is not None:
            _offer("With the data", "study.repmatch", saver(current_visit(), study))
        _offer("Results only", "results.repmatch", lambda: results_bytes(results()))


def _show_rows(study: Pipeline) -> None:
    _heading(
        "Matched data",
        "The matched rows with all their columns, their level and their set. A level's largest "
        "balanced sample is as many of its units as can mirror the target, without pairs.",
    )
    buttons = st.container(horizontal=True)
    every = st.checkbox(
        "All rows, with a weight of 1 if matched and 0 if not",
        key="every-row",
        help="They also have their weight in the all-data estimate.",
    )
    name, count = (
        ("weighted", len(study.design.units))
        if every
        else ("matched", study.pairing.sets.rows.size)
    )
    obstacle = excel_obstacle(count, study.table.shape[1] + _ADDED_COLUMNS)

    latest = as_on_screen(study)

    def table() -> pd.DataFrame:
        return (exports.weighted_rows if every else exports.matched_rows)(latest())

    with buttons:
        _offer("CSV", f"{name}.csv", lambda: csv_bytes(table()))
        _offer("Excel", f"{name}.xlsx", lambda: workbook_bytes({name: table()}), obstacle)
        _offer("Stata", f"{name}.dta", lambda: stata_bytes(table()))
        _offer("Template (CSV)", "template.csv", lambda: csv_bytes(latest().templating.table))
        _offer(
            "Largest balanced samples (CSV)",
            "largest_samples.csv",
            lambda: csv_bytes(latest().matching.largest_table),
        )
    if obstacle:
        st.caption(obstacle)


def _show_tables(results: Callable[[], Withheld], obstacle: str | None) -> None:
    _heading(
        "Tables and figures",
        "Every table, unrounded. To save a figure, use the SVG and PNG buttons under it, in the "
        "app or in the report.",
    )

    def tables() -> dict[str, pd.DataFrame]:
        return exports.result_tables(results())

    with st.container(horizontal=True):
        _offer("One workbook", "tables.xlsx", lambda: workbook_bytes(tables()), obstacle)
        _offer("CSV files (zip)", "tables.zip", lambda: exports.csv_archive(tables()))


def _show_recipe(study: Pipeline, source_name: str | None) -> None:
    inputs = " and ".join(f"“{name}”" for name in script_inputs(study, source_name))
    st.caption(
        markdown_text(
            "The settings hold every choice made here, for the Design page or the repmatch run "
            f"command. The script runs the whole study again: keep it in one folder with {inputs}."
        )
    )
    latest = as_on_screen(study)
    with st.container(horizontal=True):
        _offer("Settings (TOML)", "settings.toml", lambda: latest().settings.to_toml())
        if study.templating.adjustments:
            _offer(
                "With the adjustments written out",
                "adjusted.toml",
                lambda: latest().templating.adjusted_settings.to_toml(),
            )
        _offer("Python script", "reproduce.py", lambda: script_text(latest(), source_name))


def _heading(title: str, meaning: str) -> None:
    st.markdown(f"**{title}**")
    st.caption(meaning)


def _offer(
    label: str,
    name: str,
    make: Callable[[], bytes | str],
    obstacle: str | None = None,
    primary: bool = False,
) -> None:
    offer_file(
        label,
        name,
        make,
        key=f"download-{name}",
        help=obstacle,
        disabled=obstacle is not None,
        type="primary" if primary else "secondary",
    )
