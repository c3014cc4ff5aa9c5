"""The tables of profiles and secondary analyses that are exported."""

import pandas as pd

from repmatch.pipeline import Results
from repmatch.pipeline.secondary_tables import profile_table, stacked, view_of

# The command writes these too, if the study has them.
ASKED_FOR = ("profile", "subgroups", "subgroup_tests")
_SECONDARY_TABLES = {
    "level_pairs": (
        "pairs",
        "Every pair of levels, from all the data. The intervals hold together.",
    ),
    "trend": (
        "trend",
        "The slope of the levels' estimates, per unit of the exposure or per level.",
    ),
    "subgroups": ("subgroups", "Differences from the reference within each category."),
    "subgroup_tests": ("interactions", "Whether a level's effect differs between the categories."),
}


def secondary_tables(results: Results) -> dict[str, tuple[pd.DataFrame, str]]:
    """Each table with its description. One that the study lacks is absent."""
    tables = {}
    if profiles := results.profiles:
        tables["profile"] = (
            profile_table(results),
            "Each level on the target's case mix, against the average of all. Risks are "
            "proportions. Rank 1 is the lowest.",
        )
        tables["profile_sets"] = (
            stacked(profiles, [found.sets for found in profiles], results.target),
            "Each level's matched units against the other levels' in the same sets.",
        )
    for name, (field, meaning) in _SECONDARY_TABLES.items():
        parts = [view_of(found, field) for found in results.secondary]
        tables[name] = stacked(results.secondary, parts, results.target), meaning
    return {name: entry for name, entry in tables.items() if len(entry[0])}
