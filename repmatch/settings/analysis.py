"""Settings for how the outcomes are read and compared."""

from typing import Literal

from pydantic import Field

from repmatch.settings.base import Label, Model
from repmatch.settings.survival import SurvivalSettings

# What stands for the column in a doubt about α, and among the accepted answers.
ALPHA = "analysis.alpha"


class AnalysisSettings(Model):
    """`events` names, for a binary outcome, the value that counts as the event.

    `mutual_pairs` is accepted and has no effect: pairs are always mutual.
    """

    alpha: float = Field(default=0.05, gt=0, lt=1)
    method: Literal["signed_rank", "friedman"] = "signed_rank"
    events: dict[str, Label] = {}
    observed_only: bool = False
    mutual_pairs: bool = False
    cluster: Label | None = None
    weights: Label | None = None
    strata: Label | None = None
    counts: Label | None = None
    subgroups: tuple[Label, ...] = ()
    describe: tuple[Label, ...] = ()
    compare: Literal["reference", "average"] = "reference"
    missing_codes: dict[str, tuple[Label, ...]] = {}
    blank_means_no: tuple[Label, ...] = ()
    scales: dict[str, tuple[Label, ...]] = {}
    survival: dict[str, SurvivalSettings] = {}
