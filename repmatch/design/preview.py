"""Small tables that show what the current bins do, before anything is matched."""

import numpy as np
import pandas as pd

from repmatch.design.sample import Sample
from repmatch.design.variables.binning import Variable, bin_column
from repmatch.design.variables.columns import spelt
from repmatch.settings import Covariate, Settings
from repmatch.tables import column_label

_MOST_LISTED = 12


def binned_alone(data: pd.DataFrame, covariate: Covariate) -> Variable:
    """A covariate's bins while the rest of the design is unfinished or at fault."""
    return bin_column(data[covariate.column], covariate, column_label(data, covariate.column))


def category_table(variable: Variable, heading: str) -> pd.DataFrame:
    """Each category's units and, where it holds different numbers, the range they really span."""
    rows = np.flatnonzero(variable.codes >= 0)
    table = pd.DataFrame({heading: variable.labels, "Units": variable.counts(rows)})
    if variable.values is not None and variable.coarsened:
        ends = pd.Series(variable.values[rows]).groupby(variable.codes[rows]).agg(["min", "max"])
        spans = {
            code: " to ".join(
                spelt(float(f"{end:.10g}"), variable.kind) for end in sorted({low, high})
            )
            for code, low, high in ends.dropna().itertuples()
        }
        table["Values held"] = table.index.map(spans).fillna("")
    return table


def covariate_table(sample: Sample, settings: Settings) -> pd.DataFrame:
    """A row per covariate: its categories, and any options that are on."""
    rows = []
    for variable, choice in zip(sample.covariates, settings.covariates, strict=True):
        listed = " | ".join(variable.labels[:_MOST_LISTED])
        more = len(variable.labels) - _MOST_LISTED
        options = {
            "high priority": choice.priority,
            "exact pairs": choice.exact,
            f"mean within {choice.mean_tolerance} SD": choice.mean_tolerance is not None,
            "bins not balanced": not choice.balance_bins,
            "rows left out if missing": choice.missing == "drop",
        }
        chosen = ", ".join(name for name, on in options.items() if on)
        rows.append((variable.title, f"{listed} | and {more} more" if more > 0 else listed, chosen))
    table = pd.DataFrame(rows, columns=["Covariate", "Categories", "Options"])
    return table if table["Options"].any() else table.drop(columns="Options")
