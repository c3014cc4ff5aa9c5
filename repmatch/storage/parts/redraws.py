"""The pairs' effects in other matches. A study file has them only if they were drawn."""

import pandas as pd

from repmatch.pipeline import Results
from repmatch.storage.archive import Archive, require
from repmatch.storage.parts.schema import TABLES, columns, read_table_part, table_part

_COLUMNS = (
    columns(("whole", "draw"), ("text", "outcome"))
    | TABLES["effects"]
    | columns(("flag", "perfect_balance"))
)


def redraw_parts(results: Results) -> dict[str, bytes]:
    if results.redraws is None:
        return {}
    return table_part("results", "redraws", results.redraws, _COLUMNS)


def read_redraws(archive: Archive, results: Results) -> pd.DataFrame | None:
    if "results/redraws.parquet" not in archive:
        return None
    table = read_table_part(archive, "results", "redraws", _COLUMNS)
    contrasts = [(found.name, level) for found in results.effects for level in found.table["level"]]
    draws = range(1, len(table) // max(len(contrasts), 1) + 1)
    expected = [[draw, *contrast] for draw in draws for contrast in contrasts]
    require(
        bool(expected) and table[["draw", "outcome", "level"]].to_numpy().tolist() == expected,
        "its redraws disagree with its effects about the levels",
    )
    return table
