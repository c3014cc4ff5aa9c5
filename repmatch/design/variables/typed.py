"""Cuts, bounds and ids as users type them into a box."""

import re
from contextlib import suppress
from datetime import date

from repmatch.errors import SettingsError


def parse_points(text: str) -> tuple[float | date, ...]:
    """Typed numbers or dates, separated by spaces, semicolons, or commas followed by a space."""
    points = []
    for word in text.replace(";", " ").replace("−", "-").split():
        word = word.strip(",")
        # "0.08,0.25" and "1,2,3" are lists, but "1,000" and "0,5" might each be one number.
        parts = word.split(",") if word.count(".") > 1 or _is_short_list(word) else [word]
        points += [_point(part) for part in parts if part]
    return tuple(points)


def parse_bound(text: str) -> float | date | None:
    points = parse_points(text)
    if len(points) > 1:
        raise SettingsError(f"“{text}” is more than one value. Type one number or date.")
    return points[0] if points else None


def parse_ids(text: str) -> tuple[str, ...]:
    """Ids may hold spaces if anything else separates them."""
    between = r"[,;\t\n]" if re.search(r"[,;\t\n]", text.strip()) else r"\s"
    return tuple(filter(None, map(str.strip, re.split(between, text))))


def _is_short_list(word: str) -> bool:
    parts = word.split(",")
    return len(parts) > 2 and any(len(part) != 3 for part in parts[1:])


def _point(word: str) -> float | date:
    with suppress(ValueError):
        return float(word)
    with suppress(ValueError):
        return date.fromisoformat(word)
    raise SettingsError(
        f"“{word}” is not a plain number or a date. Write numbers like 0.5 or 25000, and dates "
        "like 2020-01-31, with a space between them."
    )
