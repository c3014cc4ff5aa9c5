"""Which levels can be paired: those that can carry a useful template near the target."""

from dataclasses import dataclass, replace

import numpy as np

from repmatch.arrays import Floats
from repmatch.design.automatic.adjustments import NEAR_ENOUGH, Reason
from repmatch.design.automatic.means import with_default_means
from repmatch.design.automatic.pooling import RARE
from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.template import Template, describe_absent
from repmatch.design.variables.margins import indicator_spread
from repmatch.errors import DataError, quoted

USEFUL_SIZE = 20
NO_OVERLAP_REMEDIES = (
    "Use the overlap population (target.overlap = true), choose another target, or remove a "
    "covariate that all but fixes the exposure."
)

_LEAST_SIZE = 5
_MOST_LEVELS_NAMED = 3


@dataclass(frozen=True)
class LevelChoice:
    """Every level that stays was judged at a template of `size`."""

    size: int
    aside: dict[str, Reason]
    rests_on_reference: bool = False


def useful_size(constraints: BalanceConstraints) -> int:
    """Less in a small study, and never more than a level has that the user wants paired."""
    levels, settings = constraints.sample.levels, constraints.settings
    second = sorted(len(rows) for rows in levels.values())[-2]
    wanted = [len(levels[level]) for level in _always_kept(constraints)]
    asked = settings.template.size or settings.template.max_size
    if settings.target.kind == "template":
        asked = len(constraints.target.rows)
    return min(USEFUL_SIZE, max(second // 2, 2), second, asked, *wanted)


def choose_levels(constraints: BalanceConstraints, by_distance: bool) -> LevelChoice:
    """Tries smaller templates until two levels, the user's reference among them, are near enough.

    If none will do, an automatic size is refused; a typed one is matched as nearly as possible.
    """
    levels, settings = constraints.sample.levels, constraints.settings
    kept, useful = _always_kept(constraints), useful_size(constraints)
    needed = set(_labels(constraints, settings.paired_reference))
    sizes = [useful, *(size for size in (useful // 2, useful // 4) if size >= _LEAST_SIZE)]
    smaller = [len(levels[level]) for level in needed if len(levels[level]) < sizes[-1]]
    for_reference, far = False, {}
    for size in [*sizes, *smaller]:
        small = [level for level, rows in levels.items() if len(rows) < size]
        judged = [level for level in levels if level not in small and level not in kept]
        far = _out_of_reach(constraints, judged, size) if by_distance and size > 1 else {}
        aside: dict[str, Reason] = {
            level: "too far" if level in far else "too small"
            for level in levels
            if level in far or level in small
        }
        if len(levels) - len(aside) >= 2:
            if needed.isdisjoint(aside):
                return LevelChoice(size, aside, for_reference or size in smaller)
            for_reference = True
    if settings.template.size is not None:
        return LevelChoice(useful, {}, for_reference)
    blamed = {level: far[level] for level in needed if level in far} if for_reference else far
    raise DataError(_no_overlap(constraints, blamed, for_reference))


def without_stragglers(
    constraints: BalanceConstraints, template: Template, weak: list[str], choice: LevelChoice
) -> LevelChoice:
    """Fractions of units may come near enough where whole ones do not. Two levels always stay."""
    sample, settings = constraints.sample, constraints.settings
    weak = [level for level in weak if level not in _always_kept(constraints)]
    leeway, goals = _leeway(constraints), _loose_means(constraints).mean_goals
    far = []
    for level, found in zip(weak, constraints.selections(weak, template.counts), strict=True):
        rows = sample.levels[level][found.rows]
        gaps = np.abs(sample.margins.counts(rows) / len(rows) - constraints.target.shares)
        if (gaps > leeway).any() or any(abs(g.values[rows].mean()) > NEAR_ENOUGH for g in goals):
            far.append(level)
    if len(sample.levels) - len(far) < 2:
        return choice
    spared = set(far) & set(_labels(constraints, settings.paired_reference))
    aside: dict[str, Reason] = {level: "too far" for level in far if level not in spared}
    return LevelChoice(choice.size, choice.aside | aside, choice.rests_on_reference or bool(spared))


def _spread(constraints: BalanceConstraints) -> Floats:
    sample, shares = constraints.sample, constraints.target.shares
    spread = indicator_spread(sample.margins.counts(sample.rows), len(sample.rows))
    return np.where(spread > 0, spread, np.sqrt(shares * (1 - shares).clip(min=0)))


def _leeway(constraints: BalanceConstraints) -> Floats:
    """How far each category's share may be off. Rare ones can be pooled, and keep no level out."""
    shares = constraints.target.shares
    return np.where((shares > 0) & (shares < RARE), 1.0, NEAR_ENOUGH * _spread(constraints) + 1e-9)


def _loose_means(constraints: BalanceConstraints) -> BalanceConstraints:
    """Every binned number's mean near enough, whatever goal the settings give it."""
    settings = constraints.settings.changed_in("template", mean_tolerances={}, mean_offsets={})
    covariates = [
        c.changed(mean_tolerance=c.mean_tolerance and NEAR_ENOUGH) for c in settings.covariates
    ]
    bare = replace(constraints, settings=settings.changed(covariates=covariates))
    return with_default_means(bare, NEAR_ENOUGH)


def _always_kept(constraints: BalanceConstraints) -> set[str]:
    settings = constraints.settings
    return set(_labels(constraints, settings.target.level, *settings.template.keep_levels))


def _labels(constraints: BalanceConstraints, *typed: str | None) -> list[str]:
    """The paired levels among those that the user named."""
    return constraints.sample.exposure.known(name for name in typed if name is not None)


def _out_of_reach(
    constraints: BalanceConstraints, levels: list[str], size: int
) -> dict[str, list[str]]:
    """Each level that cannot come near enough, with the covariates in the way, worst first."""
    sample, loose = constraints.sample, _loose_means(constraints)
    margins, spread, leeway = sample.margins, _spread(constraints), _leeway(constraints)
    titles = [sample.covariates[goal.covariate].title for goal in loose.mean_goals]
    titles = [*margins.names()["covariate"], *titles]
    far = {}
    for level, misses in loose.least_misses(levels, size, leeway=leeway).items():
        gaps = np.r_[misses.categories / spread.clip(min=0.01), np.abs(misses.means)][: len(titles)]
        if gaps.any():
            worst_first = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps)]
            far[level] = list(dict.fromkeys(titles[index] for index in worst_first))
    return far


def _no_overlap(
    constraints: BalanceConstraints, far: dict[str, list[str]], is_reference: bool
) -> str:
    phrases = [
        f"level “{level}” on {quoted(covariates)}"
        for level, covariates in list(far.items())[:_MOST_LEVELS_NAMED]
    ]
    more = f"; and {len(far) - len(phrases):,} more levels" if len(far) > len(phrases) else ""
    who = "The reference does not" if is_reference else "Fewer than two levels"
    absent = f" {describe_absent(constraints)}" if constraints.absent() else ""
    other = " Another reference would do." if is_reference else ""
    return (
        f"{who} come within {NEAR_ENOUGH} SD (standard deviations) of the target. There is too "
        f"little overlap in {'; '.join(phrases)}{more}.{absent}{other} {NO_OVERLAP_REMEDIES}"
    )
