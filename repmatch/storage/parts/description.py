"""The optional part with the summaries behind Tables 1 and 2."""

from dataclasses import replace

from repmatch.analysis.description.summaries import Description
from repmatch.analysis.estimate_table import CRUDE, estimate_rows
from repmatch.pipeline import Results
from repmatch.storage.archive import Archive, require
from repmatch.storage.parts.schema import columns, read_table_part, table_part

_FOLDER = "description"
_TABLES = {
    "groups": columns(("text", "stage level"), ("whole", "units"), ("flag", "weighted")),
    "categories": columns(
        ("text", "covariate category stage level"),
        ("whole", "count"),
        ("number", "share difference"),
    ),
    "numbers": columns(
        ("text", "covariate form"),
        ("whole", "decimals"),
        ("text", "stage level"),
        ("number", "mean sd q1 median q3 difference"),
    ),
    "outcomes": columns(
        ("text", "outcome stage level"), ("whole", "units"), ("number", "mean sd low high")
    ),
    "contrasts": columns(
        ("text", "outcome level reference measure"), ("number", "estimate low high")
    ),
}
_MOST_DECIMALS = 330


def description_parts(description: Description | None) -> dict[str, bytes]:
    parts: dict[str, bytes] = {}
    if description is not None:
        for name, kinds in _TABLES.items():
            parts |= table_part(_FOLDER, name, getattr(description, name), kinds)
    return parts


def read_description(archive: Archive, results: Results) -> Description | None:
    if f"{_FOLDER}/groups.parquet" not in archive:
        return None
    found = Description(
        **{name: read_table_part(archive, _FOLDER, name, kinds) for name, kinds in _TABLES.items()}
    )
    found = replace(found, contrasts=estimate_rows(found.contrasts, analysis=CRUDE))
    groups = found.groups[["stage", "level"]].to_numpy().tolist()
    in_step = (
        table[["stage", "level"]].to_numpy().tolist() == groups * (len(table) // len(groups))
        for table in (found.categories, found.numbers)
    )
    require(
        groups[:1] == [["target", ""]]
        and found.groups["stage"][1:].isin(["before", "after", "weighted"]).all()
        and not found.groups.duplicated(["stage", "level"]).any()
        and tuple(level for stage, level in groups if stage == "after") == results.levels
        and all(in_step)
        and not found.outcomes.duplicated(["outcome", "stage", "level"]).any()
        and not found.contrasts.duplicated(["outcome", "level", "measure"]).any()
        and found.numbers["form"].isin(["mean", "median", "date"]).all()
        and found.numbers["decimals"].between(0, _MOST_DECIMALS).all(),
        "its Table 1 is not about its levels",
    )
    return found
