"""A profile's findings in plain text, and its table as people read it."""

import math

import pandas as pd

from repmatch.analysis.all_data.profiles.profile import ABOVE, BELOW, TOO_FEW, UNCLEAR, Profile
from repmatch.analysis.all_data.profiles.within_sets import LARGEST_GAMMA
from repmatch.analysis.all_data.secondary.questions import SecondaryAnalyses
from repmatch.analysis.measures import MEASURES, POINTS, RATIO, Units, measure_columns, units_of
from repmatch.errors import counted, quoted
from repmatch.report.text.effect_numbers import (
    BLANK,
    EffectFormat,
    bracketed,
    confidence,
    decimals_for,
    gamma_text,
    p_text,
    p_words,
    ratio_with_limits,
)

NOT_COMPARABLE = "not comparable"
STATUSES = (ABOVE, BELOW, UNCLEAR, TOO_FEW, NOT_COMPARABLE)
_MOST_NAMED = 8

FUNNEL = (
    "Each point is a level, on the target's case mix. If the levels were alike, all the compared "
    "ones would lie inside the dashed limits in {} of studies. Small levels scatter more."
)
CATERPILLAR = (
    "The compared levels with their intervals. A crude figure far from its level's mark is the "
    "work of case mix. The shrunken values are what is left once noise is allowed for."
)
CASE_MIX = (
    "Each mark is the level's distance from the target, in SDs (standard deviations). Weighting "
    "should bring it close to 0."
)
BOXES = "Each box holds the middle half of the matched units, and its whiskers the middle 90%."
PRECISION = (
    "A level's precision is the number of ordinary units whose plain mean would be as certain as "
    "its estimate. Uneven weights, a wide spread of outcomes and clusters all lower it."
)
RISKS = "The share of the matched units that have the event."
NOTHING_TO_EXPLAIN = "No level is found to differ, so hidden bias has nothing to explain away."
SETS = (
    "Each level's matched units against the other levels' in the same sets. These are few of the "
    "units, so a flagged level may not stand out here; it then has no Γ, nor has one set aside."
)
CAUTION = (
    "A flag says that a level differs from the average by more than chance and the covariates "
    "explain. It does not say why: differences in case mix that were not measured, or in how "
    "the outcome is recorded, would look the same."
)


class _RiskFormat(EffectFormat):
    """Unlike a difference, a risk near 0 has no side of zero to show."""

    def number(self, value: float) -> str:
        return BLANK if math.isnan(value) else f"{self.factor * value:.{self.decimals}f}"


def scale_of(profile: Profile) -> EffectFormat:
    units = units_of(profile.measure)
    scale = scale_for(profile.table, units)
    return _RiskFormat(scale.factor, scale.decimals, units.level_sign) if units is POINTS else scale


def scale_for(table: pd.DataFrame, units: Units) -> EffectFormat:
    """With the decimals that the table's usual interval deserves."""
    factor, widths = units.factor, (table["high"] - table["low"]).dropna()
    margin = factor * widths.median() / 2 if len(widths) else 0
    decimals = decimals_for(margin) if 0 < margin < math.inf else 2
    return EffectFormat(factor, max(decimals, int(units is POINTS)), units.in_words)


def measure(found: Profile | SecondaryAnalyses) -> str:
    """What is compared, to follow "the" or "the average"."""
    if found.horizon:
        return f"risk of the event in “{found.name}” by {found.horizon}"
    if found.event is not None:
        return f"risk of “{found.name}” being “{found.event}”"
    return f"“{found.name}”"


def subject(found: Profile | SecondaryAnalyses) -> str:
    return measure(found) if found.event is None else f"the {measure(found)}"


def statuses(table: pd.DataFrame) -> "pd.Series[str]":
    """The flags, with those levels told apart that are large enough but unlike the target."""
    return table["flag"].where(table["comparable"], NOT_COMPARABLE)


def findings(profile: Profile, target: str) -> list[str]:
    """What the profile shows, then which levels it cannot judge."""
    table, scale = profile.table, scale_of(profile)
    named = {status: table["level"][statuses(table) == status] for status in STATUSES}
    compared = len(profile.compared)
    if not compared:
        sentences = [f"No level can be compared with the average on “{profile.name}”."]
    else:
        flagged = [
            f"{_are(len(named[side]))} {side} it ({quoted(named[side], _MOST_NAMED)})"
            for side in (ABOVE, BELOW)
            if len(named[side])
        ]
        verdict = " and ".join(flagged) or "none differs from it by more than chance"
        sentences = [
            f"On the case mix of {target}, the average {measure(profile)} is "
            f"{scale.number(profile.average)}{scale.unit}. Of {counted(compared, 'level')} that "
            f"can be judged, {verdict}."
        ]
    reasons = {
        NOT_COMPARABLE: "a case mix that cannot be weighted to the target's",
        TOO_FEW: "too few " + ("units or clusters" if profile.cluster else "units"),
    }
    left = [
        f"{counted(len(named[status]), 'level')} with {reason} ({quoted(named[status], 3)})"
        for status, reason in reasons.items()
        if len(named[status])
    ]
    return [*sentences, f"Neither flagged nor ranked: {'; '.join(left)}."] if left else sentences


def level_finding(profile: Profile, level: str) -> str:
    row, scale = profile.table.set_index("level").loc[level].to_dict(), scale_of(profile)
    if math.isnan(row["estimate"]):
        return f"“{level}” has no estimate. {row['note']}"
    sentence = (
        f"In “{level}”, the {_statistic(profile)} is {scale.number(row['crude'])}{scale.unit} as "
        f"observed, and {scale.number(row['estimate'])}{scale.unit} on the target's case mix "
        f"({confidence(profile)} interval {scale.span(row['low'], row['high'])})."
    )
    if row["flag"] == TOO_FEW:
        return f"{sentence} It is neither flagged nor ranked. {row['note']}"
    side = "not clearly different from" if row["flag"] == UNCLEAR else row["flag"]
    sentence += f" That is {side} the average of {scale.number(profile.average)}{scale.unit}."
    if math.isnan(row["rank_low"]):
        return sentence
    return (
        f"{sentence} Allowing for noise, it is about {scale.number(row['shrunken'])}{scale.unit}, "
        f"and ranks {_ranks(row['rank_low'], row['rank_high'])} of {len(profile.compared):,}, "
        "counted from the lowest."
    )


def sets_finding(profile: Profile, level: str) -> str:
    """The level's matched sample against the other levels' units in the same sets."""
    rows = profile.sets[profile.sets["level"] == level].to_dict("records")
    if profile.horizon:
        return why_no_gamma(profile)
    if not rows:
        return "This level was set aside from the match, so it has no matched sample."
    row, scale = rows[0], scale_of(profile)
    if math.isnan(row["mean"]):
        return "Too few of this level's matched units have this outcome to give a result."
    sentence = (
        f"In {row['sets']:,} matched sets, the {_statistic(profile)} is {scale.number(row['mean'])}"
        f"{scale.unit} in this level and {scale.number(row['others_mean'])}{scale.unit} in the "
        "other levels' units."
    )
    if profile.cluster:
        return f"{sentence} {why_no_gamma(profile)}"
    p_value = f"adjusted {p_words(row['p_value'], profile.alpha)}"
    if not row["direction"]:
        return (
            f"{sentence} On these sets alone that is not significant ({p_value}), so there is no "
            "critical Γ."
        )
    one_sided, simultaneous = map(
        _gamma, (row["critical_gamma"], row["critical_gamma_simultaneous"])
    )
    return (
        f"{sentence} Within the sets, this level's units tend to be "
        f"{'higher' if row['direction'] > 0 else 'lower'} ({p_value}). To explain that away, a "
        f"hidden trait would have to multiply the odds of being in this level by Γ = {one_sided} "
        f"({simultaneous} when all the levels' comparisons are allowed for)."
    )


def why_no_gamma(profile: Profile) -> str:
    """Empty if the matched sets are tested."""
    if profile.horizon:
        return "A time to event is profiled from all the data alone, so it has no Γ here."
    return (
        "The matched sets' test and Γ cannot allow for clusters, so neither is given."
        if profile.cluster
        else ""
    )


def profile_table(profile: Profile) -> pd.DataFrame:
    """A row of text per level, in the levels' own order."""
    table, scale = profile.table, scale_of(profile)
    unit = bracketed(units_of(profile.measure).level_sign)
    return pd.DataFrame(
        {
            "Level": table["level"],
            "Flag": statuses(table),
            "Units": table["units"].map("{:,}".format),
            "Effective size": table["effective_size"].map("{:,.0f}".format),
            f"Crude{unit}": table["crude"].map(scale.number),
            f"On the target's case mix{unit}": table["estimate"].map(scale.number),
            f"{confidence(profile)} interval": [*map(scale.span, table["low"], table["high"])],
            f"Shrunken{unit}": table["shrunken"].map(scale.number),
            "Rank, from the lowest": [*map(_ranks, table["rank_low"], table["rank_high"])],
            **other_measures(table, " against the average"),
        }
    )


def other_measures(table: pd.DataFrame, against: str = "") -> dict[str, list[str]]:
    """The `measure_columns` that a table has, each measure written with its interval."""
    written = {}
    for name, kind in MEASURES.items():
        if name in table:
            rows = table[measure_columns(name)].set_axis(["estimate", "low", "high"], axis=1)
            scale = scale_for(rows, kind.units)
            written[kind.label + against] = [
                ratio_with_limits(row)
                if kind.units is RATIO
                else scale.with_interval(*row.values())
                for row in rows.to_dict("records")
            ]
    return written


def table_legend(profile: Profile) -> str:
    clusters = f" They allow for clusters of {profile.cluster}." if profile.cluster else ""
    return (
        f"The intervals hold for all compared levels at once.{clusters} A rank is a "
        f"{confidence(profile)} interval for that level alone, and not a place in a league table."
    )


def sets_table(profile: Profile) -> pd.DataFrame:
    """The levels that are flagged or that stand out in the matched sets, each with its Γ."""
    table, scale = profile.table.merge(profile.sets, "left", "level"), scale_of(profile)
    table = table[table["flag"].isin([ABOVE, BELOW]) | table["direction"].isin([1, -1])]
    unit = bracketed(units_of(profile.measure).level_sign)
    return pd.DataFrame(
        {
            "Level": table["level"],
            "Flag": statuses(table),
            f"Its matched units{unit}": table["mean"].map(scale.number),
            f"The others'{unit}": table["others_mean"].map(scale.number),
            "Adjusted p": [p_text(p_value, profile.alpha) for p_value in table["p_value_y"]],
            "Critical Γ, one-sided": table["critical_gamma"].map(_gamma),
            "Critical Γ, simultaneous": table["critical_gamma_simultaneous"].map(_gamma),
        }
    )


def _statistic(profile: Profile) -> str:
    return f"mean of {measure(profile)}" if profile.event is None else measure(profile)


def _gamma(gamma: float) -> str:
    return f"over {LARGEST_GAMMA:g}" if math.isinf(gamma) else gamma_text(gamma)


def _ranks(low: float, high: float) -> str:
    if math.isnan(low):
        return BLANK
    return f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}"


def _are(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'}"
