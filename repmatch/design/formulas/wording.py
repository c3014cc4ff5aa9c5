"""A formula in words, for a methods section."""

from collections.abc import Callable

from repmatch.design.formulas.parsing import Node

_BETWEEN = {
    "+": "plus",
    "-": "minus",
    "*": "times",
    "/": "divided by",
    "**": "to the power of",
    "==": "is",
    "!=": "is not",
    "<": "is below",
    "<=": "is at most",
    ">": "is above",
    ">=": "is at least",
    "and": "and",
    "or": "or",
}
_OF_ONE = {
    "negative": "minus {}",
    "positive": "{}",
    "not": "it is not so that {}",
    "log": "the natural logarithm of {}",
    "exp": "the exponential of {}",
    "sqrt": "the square root of {}",
    "abs": "the absolute value of {}",
    "year": "the year of {}",
    "missing": "{} is missing",
}
_OF_MANY = {
    "min": "the least of",
    "max": "the greatest of",
    "sum": "the sum of",
    "mean": "the mean of",
    "coalesce": "the first that is not missing of",
}
_COMPARING = {"==", "!=", "<", "<=", ">", ">=", "isin", "missing"}
_TESTS = {*_COMPARING, "and", "or", "not"}


def formula_words(node: Node, title: Callable[[str], str]) -> str:
    """To follow "as". `title` gives a column's."""
    words = _words(node, title)
    return f"whether {words}" if node.kind in _TESTS and node.parts else words


def _words(node: Node, title: Callable[[str], str]) -> str:
    kind = node.kind
    if kind in ("column", "number", "text"):
        return {"column": title(node.text), "number": node.text, "text": f"“{node.text}”"}[kind]
    if kind == "ifelse":
        test, yes, no = node.parts
        rest = _words(no, title) if no.kind == "ifelse" else _enclosed(no, node, title)
        return f"{_enclosed(yes, node, title)} if {_words(test, title)}, and otherwise {rest}"
    parts = [_enclosed(part, node, title) for part in node.parts]
    if kind in _BETWEEN:
        return f" {_BETWEEN[kind]} ".join(parts)
    if kind in _OF_MANY:
        return f"{_OF_MANY[kind]} {_listed(parts, 'and')}"
    if kind == "isin":
        return f"{parts[0]} is {_listed(parts[1:], 'or')}"
    if kind == "round":
        return f"{parts[0]} rounded" + (f" to {parts[1]} decimals" if len(parts) > 1 else "")
    return _OF_ONE[kind].format(*parts) if parts else "missing"


def _enclosed(part: Node, whole: Node, title: Callable[[str], str]) -> str:
    is_plain = not part.parts or (part.kind == "negative" and not part.parts[0].parts)
    is_clear = whole.kind in ("and", "or") and part.kind in _COMPARING - {"isin"}
    is_chain = whole.kind == part.kind and whole.kind in ("+", "*")
    words = _words(part, title)
    return words if is_plain or is_clear or is_chain else f"({words})"


def _listed(parts: list[str], last: str) -> str:
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else parts[0]
