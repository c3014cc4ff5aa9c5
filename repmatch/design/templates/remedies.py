"""Ways forward when the wanted template cannot be matched, each with what it would gain."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from repmatch.design import edits
from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.feasibility import Feasibility
from repmatch.design.variables.binning import MISSING
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.settings import Settings

# Builds the sample and target of changed settings.
Redesign = Callable[[Settings], BalanceConstraints]

_FEWER_BINS = 3
_CATEGORIES_TRIED = 3
_MOST_MERGES = 40
_COARSER = "The target stays the same, but differences inside the wider category are not balanced."


@dataclass(frozen=True)
class Remedy:
    """`size` is an upper bound on the template size afterwards, unless it is `solved`."""

    action: str
    cost: str
    settings: Settings
    changes_target: bool = False
    size: int = 0
    solved: bool = False


def find_remedies(
    constraints: BalanceConstraints, feasibility: Feasibility, redesign: Redesign
) -> list[Remedy]:
    """Those that keep the target first, and within each group the largest gain first."""
    settings = constraints.settings
    if feasibility.works or settings.target.overlap:
        return []
    own = settings.target.kind == "template"
    remedies = list(
        _as_population(settings, feasibility) if own else _smaller(settings, feasibility)
    )
    most = feasibility.wanted if own else settings.template.size or settings.template.max_size
    constraints = constraints.reachable(feasibility.wanted)
    proposals: list[Callable[[BalanceConstraints, Feasibility, Redesign], Iterator[Remedy]]]
    proposals = [_fewer_bins, _relax_exact, _relax_means]
    if not feasibility.beyond_search:
        proposals += [_merge, _leave_out, _drop_level, _overlap]
    for propose in proposals:
        tried = []
        # A proposal that the data cannot bear is simply not offered.
        with suppress(DataError, SettingsError):
            for remedy in propose(constraints, feasibility, redesign):
                # A remedy may not reach the fixed size, so that becomes the most to try for.
                changed = remedy.settings if own else _automatic(remedy.settings)
                tried.append(
                    replace(remedy, settings=changed, size=_bound(redesign(changed), most))
                )
        if tried:
            remedies.append(max(tried, key=lambda remedy: remedy.size))
    return sorted(remedies, key=lambda remedy: (remedy.changes_target, -remedy.size))


def _automatic(settings: Settings) -> Settings:
    most = settings.template.size or settings.template.max_size
    return settings.changed_in("template", size=None, max_size=max(most, 2))


def _bound(constraints: BalanceConstraints, most: int) -> int:
    if constraints.settings.target.overlap:
        bound = constraints.overlap_bound(enough=most)
    elif (constraints := constraints.reachable(most)).absent():
        bound = 0
    else:
        bound = min(found.size for found in constraints.capacities(enough=most).values())
    return min(int(bound + 1e-6), most)


def _smaller(settings: Settings, feasibility: Feasibility) -> Iterator[Remedy]:
    if settings.template.size is not None and feasibility.largest >= 2:
        yield Remedy(
            f"Use a smaller template of {feasibility.largest:,}",
            "The target stays the same; fewer matched sets give wider intervals.",
            _automatic(settings),
            size=feasibility.largest,
            solved=True,
        )


def _as_population(settings: Settings, feasibility: Feasibility) -> Iterator[Remedy]:
    if settings.target.has_units_in_file:
        yield Remedy(
            "Treat your template as a target population",
            "A new template is then made from it, and every other remedy is open to you.",
            settings.changed_in("target", kind="file").changed_in("template", size=None),
            size=feasibility.largest,
            solved=True,
        )


def _scarcest(
    constraints: BalanceConstraints, feasibility: Feasibility
) -> list[list[tuple[int, int]]]:
    """Sets of (covariate, code) to try a remedy on: all the absent, or each of the scarcest."""
    scarce = feasibility.scarce
    binned = _in_bins(constraints, scarce.index)
    if (scarce["there"] == 0).all():
        return [binned] if binned else []
    return [[category] for category in binned[:_CATEGORIES_TRIED]]


def _in_bins(constraints: BalanceConstraints, categories: Iterable[int]) -> list[tuple[int, int]]:
    """Those categories that are a covariate's own bins, which the user can edit."""
    choices = constraints.settings.covariates
    located = dict.fromkeys(map(constraints.sample.margins.locate, categories))
    return [(i, code) for i, code in located if i < len(choices) and choices[i].balance_bins]


def _merge(
    constraints: BalanceConstraints, feasibility: Feasibility, redesign: Redesign
) -> Iterator[Remedy]:
    for scarce in _scarcest(constraints, feasibility):
        merged, unbalanced = constraints, []
        steps: list[str] = []
        while scarce and len(steps) < _MOST_MERGES:
            index, code = scarce[0]
            covariate = merged.sample.covariates[index]
            pair = [covariate.labels[c] for c in sorted([code, _neighbour(merged, index, code)])]
            steps.append(f"“{pair[0]}” with “{pair[1]}” in {covariate.title}")
            if len(covariate.labels) == 2:
                unbalanced.append(covariate.title)
            name = " or ".join(pair)
            parts = merged.own_labels(covariate.column, *pair)
            merged = redesign(edits.merged(merged.settings, covariate.column, parts, name))
            scarce = _in_bins(merged, chain(*merged.absent().values()))
        # Merging a covariate's only two categories removes it, which is a last resort.
        if not unbalanced or constraints.absent():
            more = f", and {len(steps) - 2} more" if len(steps) > 2 else ""
            lost = f" {quoted(unbalanced)} would not be balanced at all." if unbalanced else ""
            yield Remedy(
                f"Merge {', and '.join(steps[:2])}{more}", _COARSER + lost, merged.settings
            )


def _neighbour(constraints: BalanceConstraints, index: int, code: int) -> int:
    """The adjacent category (any, if there is no order) that makes the roomiest merger."""
    sample = constraints.sample
    covariate = sample.covariates[index]
    shares = constraints.target.shares[sample.margins.block(index)]
    # Merging with a category outside the target would bring its units in.
    others = [c for c in np.flatnonzero(shares).tolist() if c != code]
    named = [c for c in others if covariate.labels[c] != MISSING] or others
    if covariate.ordered and covariate.labels[code] != MISSING:
        named = [c for c in named if abs(c - code) == 1]
    # A category that the data lack altogether is more likely another spelling than a rarity.
    if not named or not covariate.counts(sample.rows)[code]:
        raise DataError(f"“{covariate.labels[code]}” has no neighbour. Merge it by hand.")
    there = np.array([covariate.counts(rows) for rows in sample.levels.values()])
    room = (there + there[:, [code]]).min(axis=0) / (shares + shares[code])
    return max(named, key=room.__getitem__)


def _fewer_bins(
    constraints: BalanceConstraints, feasibility: Feasibility, _: Redesign
) -> Iterator[Remedy]:
    settings = constraints.settings
    # New bins would silently discard what the target says about the old ones.
    fixed = {*settings.target.shares, *settings.target.leave_out}
    indexes = dict.fromkeys(index for index, _ in _in_bins(constraints, feasibility.scarce.index))
    everywhere, covariates = feasibility.beyond_search, constraints.sample.covariates
    changed, phrases = settings, []
    for covariate in covariates if everywhere else [covariates[index] for index in indexes]:
        bins = min(_FEWER_BINS, len(set(covariate.labels) - {MISSING}) - 1)
        if bins >= 2 and covariate.coarsened and covariate.column not in fixed:
            options = {"quantiles": bins, "cuts": None, "as_is": False}
            changed = edits.rebinned(changed, covariate.column, **options)
            phrases.append(f"{bins} bins for {covariate.title}")
            if not everywhere:
                yield Remedy(f"Use {' and '.join(phrases)}", _COARSER, changed)
    if everywhere and phrases:
        easier = "Fewer categories make perfect balance easier to find."
        yield Remedy("Use fewer bins for every numeric covariate", f"{easier} {_COARSER}", changed)


def _relax_exact(constraints: BalanceConstraints, *_: object) -> Iterator[Remedy]:
    settings = constraints.settings
    if sum(covariate.exact for covariate in settings.covariates) > 1:
        yield Remedy(
            "Stop asking for pairs that agree exactly",
            "Each covariate stays balanced, but their combinations do not.",
            settings.changed(covariates=[c.changed(exact=False) for c in settings.covariates]),
        )


def _relax_means(constraints: BalanceConstraints, *_: object) -> Iterator[Remedy]:
    covariates = constraints.settings.covariates
    if any(covariate.mean_tolerance for covariate in covariates):
        doubled = [
            c.changed(mean_tolerance=c.mean_tolerance and 2 * c.mean_tolerance) for c in covariates
        ]
        yield Remedy(
            "Double the tolerances on the means",
            "The target stays the same, but the means may lie further from it.",
            constraints.settings.changed(covariates=doubled),
        )


def _leave_out(
    constraints: BalanceConstraints, feasibility: Feasibility, _: Redesign
) -> Iterator[Remedy]:
    settings, covariates = constraints.settings, constraints.sample.covariates
    for scarce in _scarcest(constraints, feasibility):
        named = [(covariates[index], covariates[index].labels[code]) for index, code in scarce]
        added = [
            (covariate.column, part)
            for covariate, label in named
            for part in constraints.own_labels(covariate.column, label)
        ]
        names = quoted((f"{covariate.title}: {label}" for covariate, label in named), most=3)
        yield Remedy(
            f"Leave {names} out of the target",
            "The estimates then say nothing about such units.",
            edits.with_left_out(settings, [*settings.target.left_out, *added]),
            changes_target=True,
        )


def _drop_level(
    constraints: BalanceConstraints, feasibility: Feasibility, _: Redesign
) -> Iterator[Remedy]:
    settings = constraints.settings
    assert settings.exposure is not None
    levels = list(constraints.absent()) or [feasibility.tightest]
    if len(constraints.sample.levels) - len(levels) >= 2:
        in_target = settings.target.kind not in ("level", "file")
        yield Remedy(
            f"Drop level {quoted(levels, most=3)}",
            "That comparison is lost" + (", and its units leave the target." if in_target else "."),
            edits.with_dropped_levels(settings, [*settings.exposure.drop, *levels]),
            changes_target=in_target,
        )


def _overlap(constraints: BalanceConstraints, *_: object) -> Iterator[Remedy]:
    yield Remedy(
        "Use the overlap population",
        "The shares move toward the kinds of unit that every level has. A plot shows how far.",
        constraints.settings.changed_in("target", overlap=True),
        changes_target=True,
    )
