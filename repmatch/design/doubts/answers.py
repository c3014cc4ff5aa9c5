"""An answer to a doubt, in the words of a settings file."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from repmatch.design.doubts.doubt import Doubt
from repmatch.errors import DataError
from repmatch.settings import Settings

_Table = dict[str, Any]


def answer_lines(doubt: Doubt, settings: Settings) -> list[str]:
    """A line for each fix, and one for "it is as it should be"."""
    answers = [(fix.action, fix.apply(settings)) for fix in doubt.fixes]
    answers.append(("It is as it should be", doubt.accept(settings)))
    return [f"{action}: {settings_lines(settings, new)}" for action, new in answers]


def with_true_cause(error: DataError, doubts: Iterable[Doubt], settings: Settings) -> DataError:
    """A level of three rows lacks some category, but the category is not what is wrong."""
    for doubt in doubts:
        is_named = any(f"“{value}”" in str(error) for value in doubt.values)
        about_levels = settings.exposure is not None and doubt.column == settings.exposure.column
        if about_levels and (is_named or doubt.kind == "needs_bins"):
            fix = doubt.fixes[0]
            return DataError(
                f"{doubt.sentence} So no template fits every level. {fix.action} on the Design "
                f"page, or {settings_lines(settings, fix.apply(settings))}."
            )
    return error


def settings_lines(old: Settings, new: Settings) -> str:
    """What to change in a settings file."""
    return "; ".join(_differences(old, new))


def _differences(old: Settings, new: Settings) -> Iterator[str]:
    before, after = (settings.model_dump(exclude_defaults=True) for settings in (old, new))
    were, are = ({c["column"]: c for c in dump.pop("covariates", ())} for dump in (before, after))
    for column, options in were.items():
        if column not in are:
            yield f"remove the [[covariates]] of {_toml(column)}"
        else:
            yield from _keys(options, are[column], f"under the [[covariates]] of {_toml(column)}")
    for column in (column for column in are if column not in were):
        yield from _keys({}, are[column], "under a new [[covariates]]")
    yield from _keys(before.pop("exposure", {}), after.pop("exposure", {}), "under [exposure]")
    yield from _tables(before, after, ())


def _tables(before: _Table, after: _Table, path: tuple[str, ...]) -> Iterator[str]:
    inner = [key for key, value in (before | after).items() if isinstance(value, dict)]
    for key in inner:
        yield from _tables(before.pop(key, {}), after.pop(key, {}), (*path, key))
    yield from _keys(
        before, after, f"under [{'.'.join(map(_key, path))}]" if path else "at the top"
    )


def _keys(before: _Table, after: _Table, where: str) -> Iterator[str]:
    changed = [
        f"{_key(k)} = {_toml(value)}" for k, value in after.items() if before.get(k) != value
    ]
    if changed:
        yield f"set {' and '.join(changed)} {where}"
    if gone := [_key(key) for key in before if key not in after]:
        yield f"remove {' and '.join(gone)} {where}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_toml(v)}' for key, v in value.items())} }}"
    if isinstance(value, tuple | list):
        # A code reads better as a number, and the settings take it either way.
        whole = re.compile(r"0|-?[1-9]\d{0,14}")
        entries = (v if isinstance(v, str) and whole.fullmatch(v) else _toml(v) for v in value)
        return f"[{', '.join(entries)}]"
    if isinstance(value, str | int | float):
        return json.dumps(value, ensure_ascii=False)
    return str(value)
