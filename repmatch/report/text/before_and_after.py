"""One outcome's estimates in two studies, side by side."""

from dataclasses import replace

import pandas as pd

from repmatch.analysis.measures import units_of
from repmatch.pipeline import Pipeline
from repmatch.report.text.effect_numbers import after_comma
from repmatch.report.text.findings import Contrasts, Finding
from repmatch.report.text.profiles.words import scale_of, statuses

# For each estimate, by its name and level: what it is compared with, and its figures.
Cells = dict[tuple[str, str], tuple[str, str]]


def before_and_after(before: Pipeline, was_at: int, after: Pipeline, is_at: int) -> pd.DataFrame:
    """The outcomes are given by position. Quantile levels, whose names move, pair up by place."""
    old, new = _cells(before, was_at), _cells(after, is_at)
    levels = [list(study.design.sample.levels) for study in (before, after)]
    by_place = all(s.design.sample.exposure.cut for s in (before, after))
    today = dict(zip(*levels, strict=True)) if by_place and len(levels[0]) == len(levels[1]) else {}
    old = {(name, today.get(level, level)): cell for (name, level), cell in old.items()}
    rows = []
    for name, level in new | old:
        (was_against, was), (against, now) = (c.get((name, level), ("", "–")) for c in (old, new))
        if against and was_against and today.get(was_against, was_against) != against:
            was += f", against {was_against}"
        versus = f" against {against or was_against}" if against or was_against else ""
        rows.append((f"{level}{versus}", name, was, now))
    return pd.DataFrame(rows, columns=["Level", "Estimate", "Before", "After"])


def _cells(study: Pipeline, position: int) -> Cells:
    return (_profile if study.secondary.is_profile else _contrasts)(study, position)


def _contrasts(study: Pipeline, position: int) -> Cells:
    stage = study.all_data
    all_data = replace(stage.without_outcomes(), outcomes=(stage.run(position),))
    effects = study.effects.on(position, gamma_tables=False)
    contrasts = Contrasts.of(replace(study.design_results, all_data=all_data), effects)
    unit = after_comma(units_of(effects.measure).short)

    def cell(found: Finding) -> tuple[str, str]:
        return found.reference, contrasts.scale.with_interval(found.estimate, found.low, found.high)

    return {
        (f"{name}{unit}", level): cell(found)
        for level, contrast in contrasts.by_level.items()
        for name, found in (("All the data", contrast.all_data), ("The pairs", contrast.pairs))
        if found is not None
    }


def _profile(study: Pipeline, position: int) -> Cells:
    profile = study.secondary.profile(position)
    table, scale = profile.table, scale_of(profile)
    name = "On the target's case mix" + after_comma(units_of(profile.measure).level_sign)
    figures = map(scale.with_interval, table["estimate"], table["low"], table["high"])
    return {
        (name, level): ("", f"{text}; {status.lower()}")
        for level, text, status in zip(table["level"], figures, statuses(table), strict=True)
    }
