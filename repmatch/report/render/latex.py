"""Tables as a LaTeX document, in which no character of a user's text is a command."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from repmatch.report.manuscript.paper_table import PORTRAIT_WIDTH, PaperTable
from repmatch.report.text.plain import code_point, plain_text

_MATHS = {
    "−": "-",
    "≥": r"\geq",
    "≤": r"\leq",
    "≠": r"\neq",
    "±": r"\pm",
    "×": r"\times",
    "∞": r"\infty",
    "†": r"\dagger",
    "Γ": r"\Gamma",
    "α": r"\alpha",
    "β": r"\beta",
    "μ": r"\mu",
}
_SPELT = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    # After the end of a row, these would be taken for its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{sign: f"${command}$" for sign, command in _MATHS.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "“": "{``}",
    "”": "{''}",
    "‘": "{`}",
    "’": "{'}",
    "–": "{--}",
    "—": "{---}",
    "…": r"\ldots{}",
    "€": r"\texteuro{}",
}
# Latin letters that pdfLaTeX's fonts lack.
_BEYOND_T1 = "ĦħĸĿŀŉŦŧſ"
_LIGATURES = "-',"
_LONGEST_UNBROKEN = 12
_PREAMBLE = r"""% Made by repmatch. Compile this as it is, or copy a table into a document that
% loads array, booktabs, longtable and pdflscape.
\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array,booktabs,iftex,longtable,pdflscape}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \usepackage{lmodern}"""
_OTHER_ENGINES = r"""\else
  \usepackage{fontspec}
  % For other scripts, name a font that has them: \setmainfont{...}
  \tracinglostchars=3
\fi
\begin{document}"""


def latex_text(tables: Sequence[PaperTable]) -> str:
    body = "\n".join(line for table in tables for line in _pages(table))
    foreign = sorted({sign for sign in body if ord(sign) > 0x17F or sign in _BEYOND_T1})
    stand_ins = [
        rf"  \DeclareUnicodeCharacter{{{ord(sign):04X}}}{{{{{code_point(sign)}}}\allowbreak}}"
        for sign in foreign
    ]
    if stand_ins:
        stand_ins.insert(
            0, "  % pdfLaTeX lacks these characters. LuaLaTeX and XeLaTeX can set them."
        )
    return "\n".join([_PREAMBLE, *stand_ins, _OTHER_ENGINES, body, r"\end{document}", ""])


def escaped(text: str) -> str:
    """Text that prints as it reads. A word too long for a column may break anywhere."""
    pieces = []
    for word in re.split("( )", unicodedata.normalize("NFC", plain_text(text))):
        signs = [
            _SPELT.get(sign, sign)
            + ("{}" if sign in _LIGATURES and word[at + 1 : at + 2] == sign else "")
            for at, sign in enumerate(word)
        ]
        is_long = len(word) > _LONGEST_UNBROKEN and not re.fullmatch(
            r"[−(\d,.%)-]+|[a-z]{,15}", word
        )
        pieces.append((r"\allowbreak{}" if is_long else "").join(signs))
    return "".join(pieces)


def _pages(table: PaperTable) -> Iterator[str]:
    width = table.page_width
    landscape = width > PORTRAIT_WIDTH
    yield ""
    yield r"\begin{landscape}" if landscape else r"\clearpage"
    for panel in table.panels(width):
        yield from _longtable(panel)
    if landscape:
        yield r"\end{landscape}"


def _longtable(panel: PaperTable) -> Iterator[str]:
    columns = len(panel.columns) + 1
    yield r"{\footnotesize\sloppy\setlength{\tabcolsep}{3pt}\setlength{\LTcapwidth}{\linewidth}"
    yield r"\begin{longtable}{%"
    for at, share in enumerate(panel.shares()):
        yield f"  {_paragraph_column(share, centred=at > 0)}%"
    yield "}"
    # The texts name the tables, so LaTeX must not number them again.
    yield rf"\caption*{{\textbf{{{panel.name}.}} {escaped(panel.caption)}}}\\"
    heading = list(_heading(panel))
    yield from (*heading, r"\endfirsthead", *heading, r"\endhead", r"\bottomrule", r"\endfoot")
    for line in panel.lines():
        label = (r"\hangindent=1em\hangafter=0 " if line.indented else "") + escaped(line.text)
        cells = [escaped(cell) for cell in line.cells] or [""] * (columns - 1)
        yield " & ".join([label, *cells]) + (r" \\" if line.cells else r" \\*")
    yield r"\end{longtable}"
    if panel.notes:
        yield rf"\noindent {escaped(' '.join(panel.notes))}\par"
    yield "}"


def _paragraph_column(share: float, centred: bool) -> str:
    side = r"\centering" if centred else r"\raggedright"
    return rf">{{{side}\arraybackslash}}p{{\dimexpr{0.995 * share:.4f}\linewidth-2\tabcolsep}}"


def _heading(panel: PaperTable) -> Iterator[str]:
    yield r"\toprule"
    names, rules, start = [""], "", 2
    for name, count in panel.spans():
        # A paragraph, because a long name in a plain cell would widen the table.
        layout = _paragraph_column(sum(panel.shares()[start - 1 : start - 1 + count]), centred=True)
        names.append(rf"\multicolumn{{{count}}}{{{layout}}}{{{escaped(name)}}}")
        rules += rf"\cmidrule(lr){{{start}-{start + count - 1}}}" if name else ""
        start += count
    if rules:
        yield " & ".join(names) + r" \\"
        yield rules
    yield " & ".join(map(escaped, [panel.stub[0], *(c.name for c in panel.columns)])) + r" \\"
    yield r"\midrule"
