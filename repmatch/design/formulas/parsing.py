"""A formula's text as a tree. Nothing here, or after it, runs any of that text.

Python's parser sees only the operators. Every name, number and text is masked first, so that names
may be any words, and a node's offset is its place in the formula.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from repmatch.errors import SettingsError
from repmatch.settings import suggestion

MOST_CHARACTERS, MOST_BRACKETS, MOST_DEPTH = 4000, 40, 150
# The least and the most arguments of each function.
FUNCTIONS = {
    **dict.fromkeys(("log", "exp", "sqrt", "abs", "year"), (1, 1)),
    **dict.fromkeys(("min", "max", "sum", "mean", "coalesce"), (1, MOST_CHARACTERS)),
    "round": (1, 2),
    "ifelse": (3, 3),
    "missing": (0, 1),
    "isin": (2, MOST_CHARACTERS),
}
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
    ast.USub: "negative",
    ast.UAdd: "positive",
}
_WORDS = ("and", "or", "not")
_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    r"(?P<quoted>`(?:[^`]|``)+`)"
    r"""|(?P<text>"(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”)"""
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{_NAME})"
    r"|(?P<sign>\*\*|[=!<>]=|[-+*/<>(),−])|(?P<space>\s)|(?P<other>.)",
    re.DOTALL,
)
_HINTS = {
    "=": "To compare, write ==.",
    "^": "For a power, write **.",
    "&": "Write and.",
    "|": "Write or.",
    "!": "Write not, or != for “is not”.",
    ";": "Part a function's values by commas.",
    **dict.fromkeys("`\"'“", "It is never closed."),
}


@dataclass(frozen=True)
class Node:
    """`kind` is "column", "number", "text", an operator or a function. `place` counts from 0."""

    kind: str
    place: int
    parts: tuple["Node", ...] = ()
    text: str = ""

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(node.text for node in self.walk() if node.kind == "column"))


class FormulaError(SettingsError):
    """Its message goes on from the formula's name."""


def fault_at(formula: str, place: int, what: str) -> FormulaError:
    near = formula[place : place + 24].strip()
    where = f"at character {place + 1}, “{near}”" if near else "at its end"
    return FormulaError(f"has a mistake {where}: {what}")


@lru_cache(maxsize=512)
def parsed(formula: str) -> Node:
    if not formula.strip():
        raise FormulaError("is empty. Write one, such as weight / height ** 2.")
    if len(formula) > MOST_CHARACTERS:
        raise FormulaError(f"is longer than {MOST_CHARACTERS:,} characters. {_SPLIT}")
    masked, leaves = _masked(formula)
    if max(accumulate((sign == "(") - (sign == ")") for sign in masked)) > MOST_BRACKETS:
        raise FormulaError(f"has brackets more than {MOST_BRACKETS} deep. {_SPLIT}")
    # Python would take leading spaces for an indent.
    skipped = len(masked) - len(masked.lstrip())
    try:
        tree = ast.parse(masked[skipped:], mode="eval")
    except SyntaxError as error:
        what = _MISPLACED
        if masked.count("(") != masked.count(")"):
            what = "its brackets do not pair up. Add or remove one."
        place = skipped + error.offset - 1 if error.offset else len(formula)
        raise fault_at(formula, place, what) from None
    except (RecursionError, MemoryError):
        raise FormulaError(_TOO_DEEP) from None
    return _Reader(formula, leaves, skipped).read(tree.body, 0)


def spelt_name(column: str) -> str:
    """As a formula must write it."""
    is_plain = re.fullmatch(_NAME, column) and column.casefold() not in _WORDS
    return column if is_plain else "`" + column.replace("`", "``") + "`"


def spelt_text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def with_names(formula: str, renamed: Mapping[str, str]) -> str:
    """The same text, with some columns called otherwise."""
    nodes = [node for node in parsed(formula).walk() if node.kind == "column"]
    for place, name in sorted({(node.place, node.text) for node in nodes}, reverse=True):
        if name in renamed and (token := _TOKEN.match(formula, place)):
            formula = formula[:place] + spelt_name(renamed[name]) + formula[token.end() :]
    return formula


_SPLIT = "Split it into several columns."
_TOO_DEEP = f"has more than {MOST_DEPTH} steps inside one another. {_SPLIT}"
_MISPLACED = (
    "a value, an operator or a comma is missing or out of place. Put a name that has spaces "
    "between backticks, as in `body weight`."
)


def _masked(formula: str) -> tuple[str, dict[int, Node]]:
    parts, leaves = [], {}
    for token in _TOKEN.finditer(formula):
        kind, text, place = token.lastgroup, token[0], token.start()
        if kind == "other":
            raise fault_at(
                formula, place, f"“{text}” is not allowed. {_HINTS.get(text, '')}".strip()
            )
        if kind in ("sign", "space"):
            parts.append(" " if kind == "space" else text.replace("−", "-"))
        elif kind == "name" and text.casefold() in _WORDS:
            parts.append(text.casefold())
        else:
            if parts and parts[-1][-1].isalpha():
                raise fault_at(formula, place, _MISPLACED)
            if kind in ("quoted", "text"):
                text = text[1:-1].replace(text[0] * 2, text[0])
            leaves[place] = Node(
                "column" if kind in ("quoted", "name") else str(kind), place, (), text
            )
            parts.append("x" * len(token[0]))
    return "".join(parts), leaves


@dataclass(frozen=True)
class _Reader:
    formula: str
    leaves: dict[int, Node]
    skipped: int

    def read(self, node: ast.expr, depth: int) -> Node:
        if depth > MOST_DEPTH:
            raise FormulaError(_TOO_DEEP)
        place = node.col_offset + self.skipped

        def made(operator: ast.AST, *parts: ast.expr) -> Node:
            if type(operator) not in _OPERATORS:
                raise fault_at(self.formula, place, _MISPLACED)
            return Node(_OPERATORS[type(operator)], place, self._each(parts, depth))

        match node:
            case ast.Name() if place in self.leaves and set(node.id) == {"x"}:
                return self.leaves[place]
            case ast.BinOp():
                return made(node.op, node.left, node.right)
            case ast.UnaryOp():
                return made(node.op, node.operand)
            case ast.BoolOp():
                return made(node.op, *node.values)
            case ast.Compare() if len(node.ops) == 1:
                return made(node.ops[0], node.left, node.comparators[0])
            case ast.Compare():
                # 20 <= age <= 65. The middle is read once, or nested chains would double each time.
                sides = self._each((node.left, *node.comparators), depth)
                if any(side.parts for side in sides[1:-1]):
                    raise fault_at(self.formula, place, "join these comparisons by and.")
                kinds = [_OPERATORS[type(operator)] for operator in node.ops]
                pairs = (Node(kind, place, sides[at : at + 2]) for at, kind in enumerate(kinds))
                return Node("and", place, tuple(pairs))
            case ast.Call(func=ast.Name(), keywords=[]) if place in self.leaves:
                return self._call(self.leaves[place], node.args, depth)
        raise fault_at(self.formula, place, _MISPLACED)

    def _each(self, parts: tuple[ast.expr, ...], depth: int) -> tuple[Node, ...]:
        return tuple([self.read(part, depth + 1) for part in parts])

    def _call(self, called: Node, arguments: list[ast.expr], depth: int) -> Node:
        name = called.text.casefold()
        if called.kind != "column" or name not in FUNCTIONS:
            what = f"there is no function “{called.text}”. {suggestion(name, FUNCTIONS)}"
            raise fault_at(self.formula, called.place, what)
        least, most = FUNCTIONS[name]
        if not least <= len(arguments) <= most:
            many = f"{least} or more" if most > 3 else " or ".join(map(str, sorted({least, most})))
            what = f"{name} takes {many} between its brackets, and has {len(arguments)}."
            raise fault_at(self.formula, called.place, what)
        return Node(name, called.place, self._each(tuple(arguments), depth))
