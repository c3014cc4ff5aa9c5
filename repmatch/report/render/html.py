"""A document as HTML: one file that needs no connection, or a piece of a notebook."""

import json
from collections import Counter
from html import escape
from string import Template

from repmatch.report.document.blocks import (
    Block,
    Document,
    Facts,
    Figure,
    Findings,
    Parts,
    Section,
    Text,
    on_paper,
)
from repmatch.report.figures.images import asset, image_buttons
from repmatch.report.manuscript.paper_table import PaperTable
from repmatch.report.render.paper_html import PAPER_CSS, paper_html
from repmatch.report.text.html_table import TABLE_CSS, Table

# In pixels: what fits between the margins of A4 and of Letter, with room for a caption.
_FIGURE_WIDTH, _MOST_FIGURE_HEIGHT = 680, 820
# In the points of `PaperTable.widths`: what the page holds, on a screen and on paper.
_TABLE_WIDTH = 600
# With more levels, a table that has a row for each goes to the appendix.
_MOST_LEVELS_INLINE = 25
_NOTEBOOK_CSS = """
.rm-summary { max-width: 60rem; overflow-wrap: anywhere; }
.rm-summary :is(p, h3, h4, dl) { margin: .45rem 0; }
.rm-summary dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 1rem; }
.rm-summary :is(dt, dd) { float: none; width: auto; margin: 0; }
.rm-summary .warning { padding: .3rem .7rem; border-left: 4px solid #e69f00;
  background: rgba(230, 159, 0, .12); }
"""


def page_html(document: Document) -> str:
    # Slow to import, and seldom needed.
    from plotly.offline import get_plotlyjs

    writer = _Writer()
    blocks = [writer.write([block], 2) for block in document.parts]
    # The contents follow the opening.
    blocks.insert(
        next((at for at, html in enumerate(blocks) if html.startswith("<h2 id=")), 0),
        f"<nav>{' '.join(writer.contents)}</nav>",
    )
    if writer.appendix:
        blocks += ['<h2 class="new-page">Appendix: every level</h2>', *writer.appendix]
    return Template(asset("report.html")).substitute(
        title=escape(document.title),
        css=TABLE_CSS + PAPER_CSS + asset("images.css") + asset("report.css"),
        body="\n".join(blocks),
        plotly=get_plotlyjs(),
        images=asset("images.js"),
    )


def notebook_html(document: Document) -> str:
    body = f"<h3>{escape(document.title)}</h3>{_Writer().write(document.parts, 4)}"
    # Without these two classes, a notebook takes what stands between dollar signs for a formula.
    classes = "rm-summary tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{TABLE_CSS}{_NOTEBOOK_CSS}</style>{body}</div>'


class _Writer:
    """Gathers the links for the contents, and the tables for the appendix, as it goes."""

    def __init__(self) -> None:
        self.contents: list[str] = []
        self.appendix: list[str] = []
        self._titles: list[str] = []
        self._figures: Counter[str] = Counter()

    def write(self, parts: Parts, depth: int) -> str:
        return "\n".join(filter(None, (self._block(block, depth) for block in on_paper(parts))))

    def _block(self, block: Block, depth: int) -> str:
        match block:
            case Text(words, role, lead, more):
                opening = lead and f"<strong>{escape(lead)}</strong> "
                return f'<p class="{role}">{opening}{escape(f"{words} {more}".strip())}</p>'
            case Findings(sentences):
                return f"<ul>{''.join(f'<li>{escape(said)}</li>' for said in sentences)}</ul>"
            case Facts(named):
                terms = (f"<dt>{escape(n)}</dt><dd>{escape(value)}</dd>" for n, value in named)
                return f"<dl>{''.join(terms)}</dl>"
            case Table():
                return self._table(block)
            case PaperTable():
                return paper_html(block, _TABLE_WIDTH)
            case Figure():
                return self._figure(block)
        assert isinstance(block, Section)
        return self._section(block, depth)

    def _section(self, section: Section, depth: int) -> str:
        self._titles.append(title := escape(section.title))
        body = self.write(section.parts, depth + 1)
        self._titles.pop()
        if not body:
            return ""
        if section.help:
            body = f'<p class="lead-in">{escape(section.help)}</p>\n{body}'
        if section.folded:
            return f"<details><summary>{title}</summary>\n{body}</details>"
        address = ""
        if section.anchor:
            self.contents.append(f'<a href="#{section.anchor[0]}">{escape(section.anchor[1])}</a>')
            address = f' id="{section.anchor[0]}"'
        return f"<h{depth}{address}>{title}</h{depth}>\n{body}"

    def _table(self, table: Table) -> str:
        levels = table.cells.get("Level")
        if table.is_central or levels is None or levels.nunique() <= _MOST_LEVELS_INLINE:
            return table.html()
        address = f"tables-{len(self.appendix) + 1}"
        self.appendix.append(f'<h3 id="{address}">{": ".join(self._titles)}</h3>{table.html()}')
        return f'<p>The table of every level is in <a href="#{address}">the appendix</a>.</p>'

    def _figure(self, figure: Figure) -> str:
        drawn = json.loads(figure.drawn.to_json())
        layout = drawn["layout"]
        # Its theme comes from the page.
        layout.pop("template", None)
        layout.update(width=_FIGURE_WIDTH, height=min(layout["height"], _MOST_FIGURE_HEIGHT))
        # No name in it may end the script.
        script = json.dumps(drawn, sort_keys=True).replace("<", r"\u003c")
        self._figures[figure.name] += 1
        return (
            f'<figure><div class="plot" style="min-height: {layout["height"]}px"><div></div></div>'
            f'<script type="application/json">{script}</script>'
            f"{image_buttons(f'{figure.name}-{self._figures[figure.name]}')}"
            f"<figcaption>{escape(f'{figure.caption} {figure.help}'.strip())}</figcaption></figure>"
        )
