"""One analysis of a time to event, written out for reading."""

import math

import pandas as pd

from repmatch.analysis.pairs.notes import Row
from repmatch.analysis.survival.adjusted import DRIFT_LEVEL
from repmatch.analysis.survival.summaries import SurvivalEffects, SurvivalTables
from repmatch.errors import quoted
from repmatch.report.text.effect_numbers import (
    BLANK,
    EffectFormat,
    after_comma,
    confidence,
    count_text,
    p_text,
    ratio_with_limits,
)
from repmatch.report.text.outcome_kinds.survival_words import time_scale

_RISK = EffectFormat(100, 1, "")
_DRIFTS = " *"
_MOST_NOTES = 5


def levels_table(effects: SurvivalEffects, tables: SurvivalTables) -> pd.DataFrame:
    """Each level's events and follow-up, its risk by the horizon and its restricted mean."""
    about, levels, time = effects.about, tables.levels, time_scale(effects.about)
    unit, risk = after_comma(about.unit), _risk_scale(tables)

    def counts(column: str) -> list[str]:
        return list(map(count_text, levels[column]))

    def with_intervals(scale: EffectFormat, name: str) -> list[str]:
        numbers = levels[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        return [scale.with_interval(*row) for row in numbers]

    columns = {"Level": levels["level"].tolist(), "Units": counts("units")}
    if levels["missing"].any():
        columns["Missing"] = counts("missing")
    columns["Events"] = counts("events")
    if not levels["events"].equals(levels["events_by_horizon"]):
        columns["By the horizon"] = counts("events_by_horizon")
    if about.competing:
        columns["Competing, by the horizon"] = counts("competing_by_horizon")
    columns |= {
        f"Median follow-up{unit}": [
            BLANK if math.isnan(median) else f"{median:,.10g}"
            for median in levels["median_follow_up"]
        ],
        f"Risk by {about.horizon_text}, %": with_intervals(risk, "risk"),
        f"Restricted mean{unit}": with_intervals(time, "rmst"),
    }
    return pd.DataFrame(columns)


def contrasts_table(effects: SurvivalEffects, tables: SurvivalTables) -> pd.DataFrame:
    """Each level against the reference, by every measure."""
    about, time, risk = effects.about, time_scale(effects.about), _risk_scale(tables)
    rows: dict[str, dict[str, Row]] = {}
    for row in tables.contrasts.to_dict("records"):
        rows.setdefault(row["level"], {})[row["measure"]] = row

    def difference(scale: EffectFormat, row: Row) -> str:
        return scale.with_interval(row["estimate"], row["low"], row["high"])

    against = f"Against “{tables.contrasts['reference'].iloc[0]}”"
    gain = "Restricted mean difference" + after_comma(about.unit)
    return pd.DataFrame(
        {
            against: level,
            "Risk difference, points": difference(risk, own["risk_difference"]),
            "Its adjusted p": p_text(own["risk_difference"]["p_value"], effects.alpha),
            "Risk ratio": ratio_with_limits(own["risk_ratio"]),
            gain: difference(time, own["rmst_difference"]),
            "Hazard ratio": ratio_with_limits(own["hazard_ratio"])
            + (_DRIFTS if own["hazard_ratio"]["drift_p"] < DRIFT_LEVEL else ""),
        }
        for level, own in rows.items()
    )


def tables_legend(effects: SurvivalEffects) -> str:
    about = effects.about
    return (
        f"In brackets: simultaneous {confidence(effects)} intervals. The "
        f"restricted mean is the mean time without {'any' if about.competing else 'the'} event up "
        f"to {about.horizon_text}. Hazard ratios use all follow-up."
    )


def notes(tables: SurvivalTables) -> list[str]:
    """What the blanks and marks mean."""
    said = [note for note in tables.levels["note"] if note]
    if len(said) > _MOST_NOTES:
        more = f"{len(said) - _MOST_NOTES:,} more levels have notes, in the exported tables."
        said = [*said[:_MOST_NOTES], more]
    drifting = tables.contrasts["level"][tables.contrasts["drift_p"] < DRIFT_LEVEL]
    if len(drifting):
        said.append(
            f"{_DRIFTS.strip()} For {quoted(drifting)} the hazards are plainly not proportional, "
            "so the ratio is an average that depends on the length of follow-up. Prefer the risks "
            "and the restricted means."
        )
    return said


def _risk_scale(tables: SurvivalTables) -> EffectFormat:
    return _RISK if tables.levels["risk"].max() >= 0.02 else EffectFormat(100, 2, "")
