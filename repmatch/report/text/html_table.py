"""A table for reading, and its HTML, which is the same in the app and in the report."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from repmatch.arrays import Mask

# Greys with transparency suit light and dark pages alike.
TABLE_CSS = """
.rm-scroll { overflow: auto; max-width: 100%; }
.rm-long { max-height: 34rem; }
.rm-more { font-size: .8rem; opacity: .7; padding: .2rem .65rem; }
.rm-table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
.rm-table th, .rm-table td { padding: .28rem .65rem; text-align: left; vertical-align: top; }
.rm-table thead th { position: sticky; top: 0; vertical-align: bottom; font-weight: 600;
  background: rgba(128, 128, 128, .16); backdrop-filter: blur(30px); }
.rm-table tbody tr { border-top: 1px solid rgba(128, 128, 128, .25); }
.rm-table tbody tr.rm-continued { border-top: none; }
.rm-table .rm-number { text-align: right; }
.rm-table td.rm-number:not(.rm-short) { white-space: nowrap; }
/* A screen can scroll, and paper cannot. */
@media screen { .rm-table td.rm-short { white-space: nowrap; } }
.rm-table .rm-marked { background: rgba(230, 159, 0, .3); font-weight: 700; }
@media (max-width: 600px) { .rm-table { font-size: .8rem; }
  .rm-table :is(th, td) { padding: .3em; } }
@supports (animation-timeline: scroll()) {
  /* Runs only on a table that is too wide, and fades as its far edge comes into view. */
  .rm-scroll { animation: rm-wider linear; animation-timeline: scroll(self inline); }
  @keyframes rm-wider { 0%, 90% { box-shadow: inset -18px 0 12px -10px rgba(128, 128, 128, .8); } }
}
@media print { .rm-scroll { max-height: none; overflow: visible; } .rm-more { display: none; } }
"""
_MOST_UNFOLDED_ROWS = 40
# A row's name gives way sooner than its other cells, or it would push them off a phone's screen.
_LONGEST_UNBROKEN, _LONGEST_UNBROKEN_NAME = 26, 14


@dataclass(frozen=True, eq=False)
class Table:
    """`formats` maps columns to format specifications such as ".1%".

    `marked`, shaped like the table, highlights cells. `grouped` writes a repeated value of the
    first column once. `written` names the columns whose numbers are text already. One that
    `is_central` never goes to an appendix.
    """

    cells: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    marked: Mask | None = None
    grouped: bool = False
    written: Collection[str] = ()
    is_central: bool = False

    def texts(self) -> list[list[str]]:
        specs = [self.formats.get(name) for name in self.cells.columns]
        return [list(map(cell_text, row, specs)) for row in self.cells.itertuples(False, None)]

    def html(self) -> str:
        """Every name and value is escaped."""
        table, marked = self.cells, self.marked
        right = [
            dtype.kind in "iuf" or name in self.written for name, dtype in table.dtypes.items()
        ]
        head = "".join(
            f'<th scope="col"{_classes(number=number)}>{escape(str(name))}</th>'
            for name, number in zip(table.columns, right, strict=True)
        )
        rows, previous = [], None
        for row, texts in enumerate(self.texts()):
            continued, previous = self.grouped and texts[0] == previous, texts[0]
            cells = ""
            for column, text in enumerate(texts):
                longest = _LONGEST_UNBROKEN if column else _LONGEST_UNBROKEN_NAME
                classes = _classes(
                    number=right[column],
                    marked=marked is not None and marked[row, column],
                    short=" " in text and len(text) <= longest,
                )
                cells += f"<td{classes}>{'' if continued and column == 0 else escape(text)}</td>"
            rows.append(
                f'<tr class="rm-continued">{cells}</tr>' if continued else f"<tr>{cells}</tr>"
            )
        size = more = ""
        if len(table) > _MOST_UNFOLDED_ROWS:
            # Many systems hide scroll bars, and a table that ends at a row's edge looks complete.
            size = " rm-long"
            more = f'<div class="rm-more">{len(table):,} rows: scroll the table for more.</div>'
        return (
            f'<div class="rm-scroll{size}" tabindex="0"><table class="rm-table">'
            f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table></div>{more}"
        )


def figures_table(table: pd.DataFrame) -> Table:
    """A table with a name in its first column, and numbers that are text already in the rest."""
    return Table(table, written=list(table.columns[1:]))


def cell_text(value: object, spec: str | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return format(value, spec or ",")
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return "–"
        return format(value, "z" + (spec or (",.0f" if abs(float(value)) >= 1000 else ".4g")))
    return "–" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _classes(**kinds: bool) -> str:
    names = " ".join(f"rm-{kind}" for kind, on in kinds.items() if on)
    return f' class="{names}"' if names else ""
