"""How a study was designed, as a methods section needs it. Settings may hold ids; this cannot."""

import platform
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Literal

import pandas as pd

from repmatch.analysis.method_record import this_release
from repmatch.design.sample import Sample
from repmatch.design.templates.constraints import mean_offset, mean_tolerance
from repmatch.design.variables.binning import Variable
from repmatch.settings import Binning, Settings, TargetKind

Rule = Literal["values", "cuts", "quantiles"]

_LIBRARIES = ("mip", "numpy", "pandas", "pyarrow", "scikit-learn", "scipy")


@dataclass(frozen=True, eq=False)
class Choices:
    """`covariates` has a row for each: its `rule`, whether categories were `merged`, and its goals.

    `versions` are those of the software that made the match.
    """

    exposure_rule: Rule
    exposure_merged: bool
    covariates: pd.DataFrame
    target_kind: TargetKind
    weighted: bool
    automatic_size: bool
    max_size: int
    time_limit: float
    versions: dict[str, str]


def choices_of(settings: Settings, sample: Sample, versions: dict[str, str]) -> Choices:
    assert settings.exposure is not None
    covariates = [
        {
            "covariate": found.title,
            "rule": _rule(chosen, found),
            "merged": found.merged,
            "drops_missing": chosen.missing == "drop",
            "priority": chosen.priority,
            "exact": chosen.exact,
            "mean_tolerance": (mean_tolerance(settings, chosen) or float("nan"))
            + abs(mean_offset(settings, chosen)),
            "balance_bins": chosen.balance_bins,
        }
        for chosen, found in zip(settings.covariates, sample.covariates, strict=True)
    ]
    return Choices(
        exposure_rule=_rule(settings.exposure, sample.exposure),
        exposure_merged=sample.exposure.merged,
        covariates=pd.DataFrame(covariates),
        target_kind=settings.target.kind,
        weighted=settings.target_weights is not None,
        automatic_size=settings.template.size is None and settings.target.kind != "template",
        max_size=settings.template.max_size,
        time_limit=settings.matching.time_limit,
        versions=dict(versions),
    )


def _rule(binning: Binning, found: Variable) -> Rule:
    return "cuts" if binning.cuts else "quantiles" if found.cut else "values"


@cache
def software_versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"repmatch": this_release(), "python": platform.python_version(), **libraries}
