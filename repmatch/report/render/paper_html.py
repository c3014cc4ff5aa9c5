"""A paper's table as HTML, for the report, the Share page and a notebook."""

from html import escape

from repmatch.report.manuscript.paper_table import PaperTable

PAPER_CSS = """
.rm-paper { margin: 1rem 0; overflow-x: auto; max-width: 100%; }
.rm-paper p { margin: .3rem 0; overflow-wrap: anywhere; }
.rm-paper > p:first-child { break-after: avoid; }
.rm-paper .rm-note { font-size: .78rem; opacity: .8; }
.rm-paper table { border-collapse: collapse; font-size: .8rem; line-height: 1.3; margin: 0;
  font-variant-numeric: tabular-nums; border-block: 1.5px solid rgba(128, 128, 128, .8); }
.rm-paper tr { break-inside: avoid; }
.rm-paper :is(th, td) { padding: .15rem .5rem; text-align: center; vertical-align: top; }
.rm-paper th { max-width: 15rem; overflow-wrap: break-word; }
.rm-paper thead th { vertical-align: bottom; font-weight: 600; }
.rm-paper thead tr:last-child, .rm-paper th[scope=colgroup] {
  border-bottom: 1px solid rgba(128, 128, 128, .8); }
.rm-paper tr > th:first-child { text-align: left; }
.rm-paper tbody th { font-weight: 400; }
.rm-paper tbody:has(.rm-item) th:not(.rm-item) { font-weight: 600; }
.rm-paper tbody th.rm-item { padding-left: 1.4rem; }
@media screen { .rm-paper td { white-space: nowrap; } }
@media print { .rm-paper { overflow: visible; } .rm-paper table { font-size: 10px; } }
"""


def paper_html(table: PaperTable, width: float | None = None) -> str:
    """Every name and value is escaped. With a `width` in points, a wider table comes in parts."""
    return "".join(map(_panel, table.panels(width) if width else [table]))


def _panel(panel: PaperTable) -> str:
    spans = "".join(
        f'<th colspan="{count}"{" scope=colgroup" if name else ""}>{escape(name)}</th>'
        for name, count in panel.spans()
    )
    names = [panel.stub[0], *(column.name for column in panel.columns)]
    head = f"<tr><th></th>{spans}</tr>" if spans else ""
    head += "<tr>" + "".join(f'<th scope="col">{escape(name)}</th>' for name in names) + "</tr>"
    body = []
    for line in panel.lines():
        kind = f'scope="rowgroup" colspan="{len(names)}"' if not line.cells else 'scope="row"'
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in line.cells)
        kind += " class=rm-item" if line.indented else ""
        body.append(f"<tr><th {kind}>{escape(line.text)}</th>{cells}</tr>")
    notes = f'<p class="rm-note">{escape(" ".join(panel.notes))}</p>' if panel.notes else ""
    name = f"<strong>{escape(panel.name)}.</strong> " if panel.name else ""
    return (
        f'<div class="rm-paper" tabindex="0"><p>{name}{escape(panel.caption)}</p>'
        f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>{notes}</div>"
    )
