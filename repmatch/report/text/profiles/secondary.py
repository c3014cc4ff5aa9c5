"""Every pair of levels, the trend and the subgroups, in plain text and as people read tables."""

import math

import pandas as pd

from repmatch.analysis.all_data.secondary.questions import PER_UNIT, SecondaryAnalyses
from repmatch.analysis.estimate_table import leading
from repmatch.analysis.measures import measure_columns, units_of
from repmatch.errors import plural, quoted
from repmatch.report.text.effect_numbers import (
    EffectFormat,
    confidence,
    difference_heading,
    p_text,
    p_words,
)
from repmatch.report.text.html_table import Table
from repmatch.report.text.profiles.words import other_measures, scale_for, subject

HYPOTHESIS = (
    "A subgroup found by searching is a hypothesis, not a finding: try enough of them and one will "
    "stand out by chance. An effect that is significant in one category and not in another does "
    "not show that they differ; the test does."
)
TREND = (
    "The slope is that of a straight line through the levels' estimates, each counting by its "
    "effective size. It does not show that the relation is straight."
)


def scale_of(secondary: SecondaryAnalyses, table: pd.DataFrame) -> EffectFormat:
    return scale_for(table, units_of(secondary.measure))


def findings(secondary: SecondaryAnalyses, exposure: str) -> list[str]:
    """Those that belong among a study's main findings, because its settings asked for them."""
    covariates = secondary.subgroups["covariate"].unique()
    return [subgroup_finding(secondary, exposure, covariate) for covariate in covariates]


def trend_finding(secondary: SecondaryAnalyses, exposure: str) -> str:
    [row], scale = secondary.trend.to_dict("records"), scale_of(secondary, secondary.trend)
    if math.isnan(row["slope"]):
        return str(row["note"])
    step = f"each unit of “{exposure}”" if row["per"] == PER_UNIT else "each step up in level"
    verdict = "no clear trend"
    if row["significant"]:
        verdict = "a rising trend" if row["slope"] > 0 else "a falling trend"
    p_value, change = p_words(row["p_value"], secondary.alpha), scale.number(row["slope"])
    return (
        f"There is {verdict} in {subject(secondary)} ({p_value}): it changes by {change}"
        f"{scale.unit} with {step} ({confidence(secondary)} interval "
        f"{scale.span(row['low'], row['high'])}). {row['note']}"
    ).strip()


def pairs_table(secondary: SecondaryAnalyses, level: str | None = None) -> Table:
    """Every pair, or those that hold one level."""
    rows = leading(secondary.pairs)
    for name in ("rmst_difference", "hazard_ratio"):
        if len(own := secondary.pairs[secondary.pairs["measure"] == name]):
            rows[measure_columns(name)] = own[["estimate", "low", "high"]].to_numpy()
    if level is not None:
        rows = rows[(rows["level"] == level) | (rows["reference"] == level)]
    names = pd.DataFrame({"Level": rows["level"], "Against": rows["reference"]})
    return _aligned(names.assign(**_numbers(secondary, rows)))


def pairs_legend(secondary: SecondaryAnalyses) -> str:
    rows = leading(secondary.pairs)
    return (
        f"Pairs that differ significantly: {rows['significant'].sum():,} of {len(rows):,}. The "
        "intervals hold for all pairs at once, so they are wider than those against one reference."
    )


def subgroup_finding(secondary: SecondaryAnalyses, exposure: str, covariate: str) -> str:
    tests = secondary.interactions
    tests = tests[(tests["covariate"] == covariate) & tests["p_value"].notna()]
    if tests.empty:
        return (
            f"Too few categories of “{covariate}” have enough units to test whether the effect on "
            f"“{secondary.name}” differs between them."
        )
    least = p_words(tests["p_value"].min(), secondary.alpha)
    scale = ", as a risk difference," if secondary.measure == "risk_difference" else ""
    effect = f"the effect of “{exposure}” on {subject(secondary)}{scale}"
    if not tests["significant"].any():
        return (
            f"There is no clear evidence that {effect} differs by “{covariate}” ({least}). That "
            "does not show it to be the same."
        )
    where = tests["level"][tests["significant"]]
    named = f", in {plural(len(where), 'level')} {quoted(where)}" if len(tests) > 1 else ""
    return f"There is evidence that {effect} differs by “{covariate}” ({least}){named}."


def subgroup_rows(
    secondary: SecondaryAnalyses, covariate: str, level: str | None = None
) -> pd.DataFrame:
    rows = secondary.subgroups_in_full[secondary.subgroups["covariate"] == covariate]
    return rows if level is None else rows[rows["level"] == level]


def subgroups_table(secondary: SecondaryAnalyses, rows: pd.DataFrame) -> Table:
    names = {
        "Category": rows["category"],
        "Level": rows["level"],
        "Units": rows["units"].map("{:,}".format),
        "Reference's units": rows["reference_units"].map("{:,}".format),
    }
    return _aligned(pd.DataFrame(names | _numbers(secondary, rows)))


def subgroups_legend(secondary: SecondaryAnalyses) -> str:
    return (
        f"Each level against “{secondary.subgroups['reference'].iloc[0]}”, balanced within the "
        f"category. One covariate's {confidence(secondary)} intervals hold together."
    )


def _aligned(table: pd.DataFrame) -> Table:
    """With its numbers aligned right."""
    words = ["Category", "Level", "Against", "Caution"]
    return Table(table, written=table.columns.difference(words).tolist())


def _numbers(secondary: SecondaryAnalyses, rows: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    scale = scale_of(secondary, rows)
    spans = [*map(scale.span, rows["low"], rows["high"])]
    columns = {
        difference_heading(secondary.measure): rows["estimate"].map(scale.number),
        f"{confidence(secondary)} interval": pd.Series(spans, rows.index, dtype="str"),
        "Adjusted p": rows["p_value"].map(lambda p_value: p_text(p_value, secondary.alpha)),
    }
    columns |= {name: pd.Series(own, rows.index) for name, own in other_measures(rows).items()}
    notes = rows["note"].where(rows["fragile"] | rows["estimate"].isna(), "")
    return columns | ({"Caution": notes} if notes.any() else {})
