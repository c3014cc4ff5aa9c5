"""A manuscript as a Word file. Every piece of text goes in as a plain run, never as a field."""

import io
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.section import Section
from docx.shared import Mm, Pt, RGBColor
from docx.table import _Cell

from repmatch.report.document import blocks
from repmatch.report.manuscript.paper_table import PORTRAIT_WIDTH, PaperTable
from repmatch.report.text.plain import plain_text

_FONT = "Times New Roman"
_A4 = Mm(210), Mm(297)
_LONGEST_PROPERTY = 255
# A style's size, and its space before and after, in points.
_BUILT_IN = {
    "Normal": (11, 0, 8),
    "Title": (16, 0, 10),
    "Heading 1": (13, 14, 6),
    "Caption": (10, 12, 4),
}
_OWN = {
    "Table Label": (9, 1, 1),
    "Table Item": (9, 1, 1),
    "Table Value": (9, 1, 1),
    "Table Spanner": (9, 1, 1),
    "Table Note": (8, 4, 0),
}


def word_bytes(manuscript: blocks.Document) -> bytes:
    document = _blank_document(plain_text(manuscript.title))
    document.add_paragraph(plain_text(manuscript.title), "Title")
    _add(document, manuscript.parts)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _add(document: Document, parts: blocks.Parts) -> None:
    for block in blocks.on_paper(parts):
        match block:
            case blocks.Section() if filled := list(blocks.on_paper(block.parts)):
                document.add_paragraph(plain_text(block.title), "Heading 1")
                _add(document, filled)
            case blocks.Text(words, lead=lead):
                paragraph = document.add_paragraph()
                if lead:
                    paragraph.add_run(f"{plain_text(lead)} ").bold = True
                paragraph.add_run(plain_text(words))
            case PaperTable(page_width=width):
                _set_page(document.add_section(), landscape=width > PORTRAIT_WIDTH)
                for panel in block.panels(width):
                    _add_table(document, panel, width)


def _blank_document(title: str) -> Document:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title[:_LONGEST_PROPERTY], "", ""
    properties.created = properties.modified = datetime.now(UTC)
    _set_page(document.sections[0], landscape=False)
    styles = document.styles
    for name in _OWN:
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    for name, (size, before, after) in (_BUILT_IN | _OWN).items():
        style = styles[name]
        # The library's template has theme fonts, which outrank a named one, and a blue rule.
        for element in style.element.xpath("w:rPr/w:rFonts | w:rPr/w:spacing | w:pPr/w:pBdr"):
            element.getparent().remove(element)
        style.font.name, style.font.size, style.font.color.rgb = _FONT, Pt(size), RGBColor(0, 0, 0)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1.25 if name == "Normal" else 1
    styles["Title"].font.bold, styles["Caption"].font.bold = True, False
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Table Item"].paragraph_format.left_indent = Pt(9)
    for name in ("Table Value", "Table Spanner"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    # The paragraph's rule, unlike the cell's, leaves a gap between neighbouring spanners.
    styles["Table Spanner"].element.pPr.insert(0, underline := _element("pBdr"))
    underline.append(_element("bottom", val="single", sz="4", space="1", color="000000"))
    return document


def _set_page(section: Section, landscape: bool) -> None:
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = _A4[::-1] if landscape else _A4
    section.left_margin = section.right_margin = Mm(20)
    section.top_margin = section.bottom_margin = Mm(20)


def _add_table(document: Document, panel: PaperTable, width: float) -> None:
    """Rules above and below the heading and below the body, and no others."""
    caption = document.add_paragraph(style="Caption")
    caption.add_run(f"{panel.name}. ").bold = True
    caption.add_run(plain_text(panel.caption))
    table = document.add_table(0, 1 + len(panel.columns))
    table.autofit = False
    for column, share in zip(table.columns, panel.shares(), strict=True):
        column.width = Pt(share * width)
    # Looking a style up by name for every cell would take most of the time.
    styles = {name: document.styles[name].style_id for name in _OWN}

    def add_row(
        texts: Sequence[str], stub: str = "Table Label", heads: bool = False
    ) -> list[_Cell]:
        row = table.add_row()
        row._tr.get_or_add_trPr().extend(
            map(_element, ["cantSplit", *(["tblHeader"] if heads else [])])
        )
        cells = list(row.cells)
        for at, cell in enumerate(cells):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = styles["Table Value" if at else stub]
            if at < len(texts) and texts[at]:
                paragraph.add_run(plain_text(texts[at])).bold = heads or None
            if heads or len(texts) == 1:
                paragraph.paragraph_format.keep_with_next = True
        return cells

    if spans := panel.spans():
        texts = [text for name, count in spans for text in (name, *[""] * (count - 1))]
        cells, start = add_row(["", *texts], heads=True), 1
        _rule(cells, "top")
        for name, count in spans:
            if name:
                spanner = cells[start].merge(cells[start + count - 1]).paragraphs[0]
                spanner._p.style = styles["Table Spanner"]
            start += count
    cells = add_row([panel.stub[0], *(column.name for column in panel.columns)], heads=True)
    _rule(cells, *(["bottom"] if spans else ["top", "bottom"]))
    for cell in cells:
        cell._tc.get_or_add_tcPr().append(_element("vAlign", val="bottom"))
    for line in panel.lines():
        cells = add_row([line.text, *line.cells], "Table Item" if line.indented else "Table Label")
    _rule(cells, "bottom")
    document.add_paragraph(plain_text(" ".join(panel.notes)), "Table Note")


def _rule(cells: Iterable[_Cell], *sides: str) -> None:
    for cell in cells:
        properties = cell._tc.get_or_add_tcPr()
        if (borders := properties.find(qn("w:tcBorders"))) is None:
            properties.append(borders := _element("tcBorders"))
        borders.extend(_element(side, val="single", sz="6", color="000000") for side in sides)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
