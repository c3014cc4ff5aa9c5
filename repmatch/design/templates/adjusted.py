"""The sample and target as the pairs see them, under the settings' `[template]` table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.templates.constraints import BalanceConstraints, PooledCategory
from repmatch.design.variables.binning import MISSING, Variable
from repmatch.design.variables.margins import indicator_spread, margins_of
from repmatch.errors import SettingsError, counted, quoted
from repmatch.settings import Settings

# A category with fewer units is not named in a pool's name, which would give their value away.
# Saved studies are checked against these names, so this must not change.
_FEWEST_NAMED_UNITS = 3
_MOST_NAMED_PARTS = 4


def adjusted(sample: Sample, target: Target, settings: Settings) -> BalanceConstraints:
    """`sample` and `target` are as the user chose them. The target keeps its rows and weights."""
    changed = adjusted_sample(sample, settings)
    if changed.margins is sample.margins:
        return BalanceConstraints(changed, target, settings)
    shares = changed.margins.counts(target.rows, target.weights)
    pooled, parts = [], {}
    for index, (before, after) in enumerate(
        zip(sample.covariates, changed.covariates, strict=True)
    ):
        if not settings.covariates[index].balance_bins:
            continue
        # Typed shares are the target's exactly, which its weighted rows only approach.
        old = target.shares[sample.margins.block(index)]
        groups = pooled_codes(before, settings)
        new_codes = _new_codes(before, groups)
        shares[changed.margins.block(index)] = np.bincount(new_codes, old, len(after.labels))
        for group in groups:
            name = after.labels[new_codes[group[0]]]
            parts[before.column, name] = tuple(before.labels[code] for code in group)
            if 0 < np.count_nonzero(old[group]) < len(group):
                raise SettingsError(
                    f"template.pool of “{before.column}” joins categories of the target with some "
                    "that it lacks, which would change the target. Pool only those that it has."
                )
            # The commonest part is held in place by the others.
            rarer = sorted(group, key=old.__getitem__)[: -1 if old[group].max() > 0.05 else None]
            spread = indicator_spread(before.counts(sample.rows), len(sample.rows))
            pooled += [PooledCategory(before.codes == c, old[c], spread[c]) for c in rarer]
    return BalanceConstraints(
        changed, replace(target, shares=shares), settings, tuple(pooled), parts
    )


def adjusted_sample(sample: Sample, settings: Settings) -> Sample:
    """With categories pooled and levels set aside. `rows` and `flow` still cover every level."""
    choices = settings.template
    _check_columns(sample, settings)
    sample.exposure.find(choices.keep_levels)
    if choices.set_aside:
        sample = _without_levels(sample, settings)
    if not any(choices.pool.values()) and not choices.combinations:
        return sample
    covariates = tuple(_pooled(found, sample, settings) for found in sample.covariates)
    used = np.concatenate([sample.rows, sample.file_rows])
    margins = margins_of(covariates, settings.covariates, used, choices.combinations)
    return replace(sample, covariates=covariates, margins=margins)


def pooled_codes(covariate: Variable, settings: Settings) -> list[list[int]]:
    groups = settings.template.pool.get(covariate.column, ())
    return [sorted(covariate.find(group)) for group in groups]


def pool_name(covariate: Variable, group: Sequence[int], sample: Sample) -> str:
    counts = covariate.counts(sample.rows)
    named = [
        covariate.labels[code]
        for code in sorted(group, key=lambda code: -counts[code])[:_MOST_NAMED_PARTS]
        if counts[code] >= _FEWEST_NAMED_UNITS or covariate.labels[code] == MISSING
    ]
    others = len(group) - len(named)
    rest = [counted(others, "rare value")] if others else []
    return " or ".join([*sorted(named, key=covariate.labels.index), *rest])


def _pooled(covariate: Variable, sample: Sample, settings: Settings) -> Variable:
    groups = pooled_codes(covariate, settings)
    if not groups:
        return covariate
    new_codes = _new_codes(covariate, groups)
    labels = dict(zip(new_codes, covariate.labels, strict=True))
    for group in groups:
        name = pool_name(covariate, group, sample)
        while name in labels.values():
            name += "′"
        labels[new_codes[group[0]]] = name
    return covariate.recoded(list(labels.values()), new_codes)


def _new_codes(covariate: Variable, groups: Sequence[Sequence[int]]) -> list[int]:
    first = np.arange(len(covariate.labels))
    for group in groups:
        first[list(group)] = group[0]
    return list(np.unique(first, return_inverse=True)[1].tolist())


def _without_levels(sample: Sample, settings: Settings) -> Sample:
    exposure, reference = sample.exposure, settings.paired_reference
    aside = exposure.find(settings.template.set_aside)
    if reference is not None and exposure.find([reference])[0] in aside:
        raise SettingsError(
            f"The reference, “{reference}”, is set aside from the pairs (template.set_aside). "
            "Choose another reference, bring that level back, or set template.pair_reference to "
            "false."
        )
    exposure = exposure.keeping([code for code in range(len(exposure.labels)) if code not in aside])
    if len(exposure.labels) < 2:
        raise SettingsError(
            f"With {quoted(settings.template.set_aside)} set aside, fewer than two levels are "
            "left to pair. Take a level out of template.set_aside."
        )
    levels = {level: sample.levels[level] for level in exposure.labels}
    return replace(sample, exposure=exposure, levels=levels)


def _check_columns(sample: Sample, settings: Settings) -> None:
    choices = settings.template
    named = {
        "mean_tolerances": list(choices.mean_tolerances),
        "mean_offsets": list(choices.mean_offsets),
        "pool": list(choices.pool),
        "combinations": [column for pair in choices.combinations for column in pair],
    }
    for key, columns in named.items():
        for column in columns:
            covariate = sample.named_covariate(column, f"template.{key} names")
            if covariate.values is None and choices.mean_tolerances.get(column):
                raise SettingsError(
                    f"“{column}” does not hold numbers, so it has no mean to balance. Take it out "
                    "of template.mean_tolerances."
                )
