"""The Word file and the LaTeX tables."""

import io
import re
import shutil
import subprocess
import zipfile
from functools import cache

import docx
import numpy as np
import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.document.blocks import Document, Section, Text
from repmatch.report.document.manuscript import paper_tables
from repmatch.report.export.documents import report_docx, tables_latex
from repmatch.report.manuscript.paper_table import Column, PaperTable, Row
from repmatch.report.render.latex import escaped, latex_text
from repmatch.report.render.paper_html import paper_html
from repmatch.report.render.word import word_bytes
from repmatch.report.text.methods_text import methods_paragraphs
from repmatch.study import full_results_of
from tests.storage.studies import usual_study
from tests.studies import confounded, settings_for

HOSTILE = {
    "\x13 DDEAUTO calc \x14x\x15": "[U+0013] DDEAUTO calc [U+0014]x[U+0015]",
    "two\r\nlines\x00\udc80\uffff": "two lines[U+0000][U+DC80][U+FFFF]",
    "\u202e12": "[U+202E]12",
    '</w:t><w:fldSimple w:instr="DATE"/>': '</w:t><w:fldSimple w:instr="DATE"/>',
    r"\input{x} ^^5c $a_b$ 5% & #1 ~": r"\input{x} ^^5c $a_b$ 5% & #1 ~",
    "[1pt] *a -- b <script>": "[1pt] *a -- b <script>",
    "东京 ≥ é": "东京 ≥ é",
    "w" * 300: "w" * 300,
}


def hostile_table():
    texts = list(HOSTILE)
    return PaperTable(
        "Table 1",
        texts[4],
        (texts[0], ""),
        tuple(Column(text, " ".join(texts[4:])) for text in texts),
        tuple(Row(text, text, ("1 (2 to 3)",) * len(texts)) for text in texts),
        tuple(texts),
    )


@cache
def study_with(levels):
    data = confounded(60 * levels)
    data["ward"] = [f"Ward number {n % levels + 1}" for n in range(len(data))]
    return repmatch.run(data, settings_for("ward", "sex", template={"size": 10}))


def cells_of(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_word_has_the_methods_the_findings_and_real_tables(tmp_path):
    study = usual_study()
    study.write_report(tmp_path / "paper.DOCX")
    document = docx.Document(tmp_path / "paper.DOCX")
    paragraphs = [paragraph.text for paragraph in document.paragraphs]
    assert set(methods_paragraphs(full_results_of(study))) <= set(paragraphs)
    assert "60 matched sets" in paragraphs[paragraphs.index("Results") + 1]
    written = {cell for table in document.tables for row in cells_of(table) for cell in row}
    for frame, first in ((study.table_one(), 2), (study.table_two(), 3)):
        assert set(frame.iloc[:, first:].to_numpy().ravel()) <= written


def test_hostile_text_is_text_in_word():
    content = word_bytes(
        Document("".join(HOSTILE), [Section("Results", map(Text, HOSTILE)), hostile_table()])
    )
    document = docx.Document(io.BytesIO(content))
    assert set(HOSTILE.values()) <= {paragraph.text for paragraph in document.paragraphs}
    assert set(HOSTILE.values()) <= {row[0] for row in cells_of(document.tables[0])}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not re.search(rb"<w:(fld|instr|hyperlink)", archive.read("word/document.xml"))


def test_hostile_text_is_text_in_latex_and_html():
    spelt = escaped(r"\input{x} ^^5c $a_b$ 5% & #1 ~ [")
    assert spelt == (
        r"\textbackslash{}input\{x\} \textasciicircum{}\textasciicircum{}5c \$a\_b\$ 5\% \& \#1 "
        r"\textasciitilde{} {[}"
    )
    assert r"\input" not in latex_text([hostile_table()])
    assert "<script>" not in paper_html(hostile_table())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles_and_nothing_leaves_its_column(tmp_path):
    tables = [hostile_table(), *paper_tables(withhold(full_results_of(usual_study())))]
    (tmp_path / "a.tex").write_text(latex_text(tables), encoding="utf-8")
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull \\hbox" not in done.stdout


@pytest.mark.parametrize("levels", [12, 30])
def test_many_levels_fit_the_page_and_none_is_lost(levels):
    results = full_results_of(study_with(levels))
    document = docx.Document(io.BytesIO(report_docx(withhold(results))))
    room = max(page.page_width - page.left_margin - page.right_margin for page in document.sections)
    for table in document.tables:
        widths = np.array([column.width for column in table.columns])
        assert widths.sum() <= room
        assert widths.min() >= docx.shared.Pt(35)
    written = {cell for table in document.tables for row in cells_of(table) for cell in row}
    assert set(results.levels) <= written
    assert tables_latex(withhold(results)).count(b"Ward number") >= levels
    assert study_with(levels).table_one().shape[1] == 3 + 3 * (levels + 1)


def test_an_unknown_format_is_refused_before_any_work(tmp_path):
    study = repmatch.Study(confounded(), settings_for())
    with pytest.raises(repmatch.RepmatchError, match=r"\.html.*\.docx.*\.tex"):
        study.write_report(tmp_path / "report.pdf")
    assert "not matched" in repr(study)
    assert not list(tmp_path.iterdir())
