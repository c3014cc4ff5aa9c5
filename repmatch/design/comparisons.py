"""What the levels are compared with, and within which subgroups."""

from collections.abc import Sequence

from repmatch.design.sample import Sample
from repmatch.design.variables.binning import Variable
from repmatch.errors import SettingsError
from repmatch.settings import Settings

# With more unordered levels than this, no one of them is a natural reference.
MANY_LEVELS = 10
MOST_DOSES = 20
_MOST_CATEGORIES = 20
# Their covariance is held as a square table.
_MOST_CELLS = 2500


def chosen_subgroups(sample: Sample, settings: Settings) -> list[Variable]:
    """The covariates of `analysis.subgroups`, as they were binned."""
    chosen = []
    for column in dict.fromkeys(settings.analysis.subgroups):
        covariate = sample.named_covariate(
            column, "Subgroups are asked for by", "Add it to the covariates, or choose another. "
        )
        most = min(_MOST_CATEGORIES, _MOST_CELLS // len(sample.levels))
        if len(covariate.labels) > most:
            raise SettingsError(
                f"“{column}” has {len(covariate.labels):,} categories, and this study can have at "
                f"most {most} subgroups of one covariate. Merge its categories, or use fewer bins."
            )
        chosen.append(covariate)
    return chosen


def are_doses(levels: Variable, chosen: bool | None) -> bool:
    """Whether the levels are in order of dose. `chosen` is the user's word, if there is one."""
    if chosen is not None:
        return chosen
    return levels.ordered and not _are_numbered_names(levels.labels)


def _are_numbered_names(labels: Sequence[str]) -> bool:
    """Many bare whole numbers sort by their digits, but are hospitals or schools, not doses."""
    return len(labels) > MOST_DOSES and all(label.isdigit() for label in labels)
