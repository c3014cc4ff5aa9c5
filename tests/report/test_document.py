"""Every output renders the same blocks, so they say the same."""

import io

import docx
import pytest

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.document.blocks import Beside, Choice, Document, Section, Slot, Text
from repmatch.report.export.documents import report_docx, report_html
from repmatch.report.render.html import notebook_html
from repmatch.report.render.text import text_lines
from repmatch.study import full_results_of
from tests.report.export.test_html_report import Page
from tests.varied_studies import STUDIES, survey

pytestmark = pytest.mark.slow

SHIFT, CENSORING, HAZARDS = "A constant shift", "Censoring unrelated", "Proportional hazards"
UNITS, CLUSTERS = "Independent units", "Independent clusters"
CASES = {
    "a number": (STUDIES["plain"].changed(outcomes=["score"]), {SHIFT, UNITS}),
    "a risk": (STUDIES["plain"].changed(outcomes=["ill"]), {UNITS}),
    "a time": (STUDIES["survival"], {CENSORING, HAZARDS, UNITS}),
    "clusters": (STUDIES["clusters"], {CENSORING, HAZARDS, CLUSTERS}),
    "a profile": (STUDIES["profile"].changed(outcomes=["score"]), {UNITS}),
    "a profile of times": (STUDIES["timed profile"], {CENSORING, UNITS}),
}


@pytest.mark.parametrize("case", CASES)
def test_every_output_lists_the_assumptions_that_fit_the_outcome(case):
    settings, expected = CASES[case]
    study = repmatch.run(survey(), settings)
    results = withhold(full_results_of(study))
    word = docx.Document(io.BytesIO(report_docx(results)))
    outputs = {
        "report": Page(report_html(results)).text,
        "Word": " ".join(paragraph.text for paragraph in word.paragraphs),
        "console": study.summary(),
        "notebook": Page(study._repr_html_()).text,
    }
    for name, text in outputs.items():
        listed = {each for each in (SHIFT, CENSORING, HAZARDS, UNITS, CLUSTERS) if each in text}
        assert listed == expected, name
        assert "No unmeasured confounding" in text


def test_paper_has_what_a_choice_prints_and_works_nothing_else_out():
    asked = []

    def show(option):
        asked.append(option)
        return [Text(f"about {option}")]

    parts = [
        Choice("Level", ["a", "b"], show, default=1),
        Choice("View", ["c", "d", "e"], show, "tabs", printed=["c", "d"]),
        Beside([Text("left"), Text("")], [Slot("control", printed=[Text("right")]), Slot("x")]),
        Section("Nothing", [Choice("Level", ["f"], show, printed=())]),
    ]
    lines = [line for line in text_lines(parts) if line.strip("-")]
    assert lines == ["about b", "c", "about c", "d", "about d", "left", "right"]
    assert asked == ["b", "c", "d"]


def test_every_block_escapes_its_text():
    hostile = "<script>x</script>"
    section = Section(hostile, [Text(hostile, lead=hostile, help=hostile)], hostile)
    page = Page(
        notebook_html(Document(hostile, [section, Section(hostile, [section], folded=True)]))
    )
    assert "script" not in page.tags
    assert page.text.count(hostile) == 12
