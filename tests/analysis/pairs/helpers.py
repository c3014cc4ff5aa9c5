import numpy as np
import pandas as pd

from repmatch.analysis.outcomes import prepare_outcome


def analyse(sets, event=None, name="y", **options):
    """Analyse a table with a row per matched set and a column per level, the reference first."""
    sets = pd.DataFrame(sets).rename(columns=str)
    rows = pd.DataFrame(np.arange(sets.size).reshape(sets.shape), columns=sets.columns)
    outcome = prepare_outcome(pd.Series(sets.to_numpy().ravel()), name, event)
    level_rows = {level: rows[level].to_numpy() for level in rows}
    return outcome.in_pairs(rows, level_rows, **{"reference": rows.columns[0], **options})


def pairs_of(differences):
    return pd.DataFrame({"reference": 0.0, "level": np.asarray(differences, dtype=float)})


def binary_pairs(level_only, reference_only, both=0, neither=0):
    kinds = [[0, 1], [1, 0], [1, 1], [0, 0]]
    counts = [level_only, reference_only, both, neither]
    return pd.DataFrame(np.repeat(kinds, counts, axis=0), columns=["reference", "level"])


def all_walsh(differences):
    first, second = np.triu_indices(len(differences))
    return np.sort(differences[first] + differences[second]) / 2
