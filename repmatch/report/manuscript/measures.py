"""The rows of Table 2, whatever the kind of outcome, and how they make a table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from repmatch.analysis.measures import MEASURES, POINTS, RATIO, TIME, Units
from repmatch.pipeline import Results
from repmatch.report.manuscript.paper_table import Column, PaperTable, Row
from repmatch.report.manuscript.table_one import unmatched_note
from repmatch.report.text.effect_numbers import (
    BLANK,
    EffectFormat,
    after_comma,
    confidence,
    gamma_text,
    p_text,
    ratio_with_limits,
)

UNADJUSTED, MATCHED, ALL_DATA = "Unadjusted", "Matched pairs", "All data"
CRITICAL_GAMMA = (
    "Critical Γ is the hidden bias at which a significant result of the pairs ceases to be so, "
    "one-sided."
)
_FRAGILE = " †"
_MOST_NOTES = 4
_NEGLIGIBLE_RISK = 1e-7


@dataclass(frozen=True)
class Measure:
    """Text by level. Of many levels, only `main` measures are shown."""

    section: str
    label: str
    cells: dict[str, str]
    main: bool = False

    @classmethod
    def of(
        cls,
        section: str,
        label: str,
        table: pd.DataFrame,
        write: Callable[[Any], str],
        *,
        reference: str | None = None,
        main: bool = False,
    ) -> Self:
        cells = {row["level"]: write(row) for row in table.to_dict("records")}
        if reference is not None:
            cells[reference] = "Reference"
        return cls(section, label, cells, main)


@dataclass(frozen=True)
class Writer:
    """Makes measures from tables that have `level`, `estimate`, `low` and `high`."""

    scale: EffectFormat
    alpha: float
    units: Units
    time_unit: str = ""

    def with_interval(self, label: str) -> str:
        return f"{label} ({confidence(self)} CI)"

    def difference(self, row: Any) -> str:
        return _marked(self.scale.with_interval(row["estimate"], row["low"], row["high"]), row)

    def means(self, section: str, table: pd.DataFrame, main: bool = False) -> Measure:
        label = self.with_interval(self.units.level_name + after_comma(self.units.level_sign))
        if self.units is POINTS:
            # A risk has no sign to keep, so a limit such as 1e-17 is plain 0.
            table = table.assign(low=table["low"].mask(table["low"] < _NEGLIGIBLE_RISK, 0))
        return Measure.of(section, label, table, self.difference, main=main)

    def contrasts(self, section: str, table: pd.DataFrame, main: bool = False) -> Iterator[Measure]:
        """One for each `measure` in the table. Only the first can be `main`."""
        for name, rows in table.groupby("measure", sort=False):
            measure = MEASURES[str(name)]
            units = self.time_unit if measure.units is TIME else after_comma(measure.units.short)
            yield Measure.of(
                section,
                self.with_interval(measure.label + units),
                rows,
                _ratio if measure.units is RATIO else self.difference,
                reference=rows["reference"].iloc[0],
                main=main,
            )
            main = False

    def counts(
        self, section: str, label: str, table: pd.DataFrame, column: str, main: bool = False
    ) -> Measure:
        whole = EffectFormat(1, 0, "")
        return Measure.of(section, label, table, lambda row: whole.number(row[column]), main=main)

    def p_values(self, section: str, table: pd.DataFrame, label: str = "p") -> Measure:
        return Measure.of(section, label, table, lambda row: p_text(row["p_value"], self.alpha))

    def gammas(self, table: pd.DataFrame) -> Measure:
        return Measure.of(
            MATCHED, "Critical Γ", table, lambda row: gamma_text(row["critical_gamma"])
        )

    def e_values(self, section: str, table: pd.DataFrame) -> Measure:
        def write(row: Any) -> str:
            both = gamma_text(row["e_value"]), gamma_text(row["e_value_limit"])
            return BLANK if set(both) == {BLANK} else "{} ({})".format(*both)

        return Measure.of(section, "E-value (of the interval)", table, write)


@dataclass(frozen=True)
class OutcomeMeasures:
    """`subject` is what is measured, such as the risk of an event."""

    name: str
    subject: str
    measures: Sequence[Measure]
    notes: Sequence[str]


def outcome_table(results: Results, outcome: OutcomeMeasures, across: bool) -> PaperTable:
    """With the levels `across` and every measure, or with them down and the main measures."""
    levels, measures = results.all_levels, outcome.measures

    def cell(measure: Measure, level: str) -> str:
        reference = results.reference
        if measure.section != MATCHED and results.all_data is not None:
            reference = results.all_data.reference
        return measure.cells.get(level, "" if level == reference else BLANK)

    if across:
        stub, columns = (
            ("Analysis", "Measure"),
            [Column(level, results.exposure) for level in levels],
        )
        rows = [Row(m.section, m.label, tuple(cell(m, lv) for lv in levels)) for m in measures]
    else:
        measures = [measure for measure in measures if measure.main]
        stub, columns = (results.exposure, ""), [Column(m.label, m.section) for m in measures]
        rows = [Row(level, "", tuple(cell(m, level) for m in measures), True) for level in levels]
    return PaperTable(
        "Table 2",
        f"{outcome.subject}, by level of {results.exposure}",
        stub,
        tuple(columns),
        tuple(rows),
        (*_scope(results), *outcome.notes),
    )


def _marked(text: str, row: Any) -> str:
    return text + (_FRAGILE if text != BLANK and bool(row.get("fragile")) else "")


def _ratio(row: Any) -> str:
    return _marked(ratio_with_limits(row), row)


def _scope(results: Results) -> Iterator[str]:
    adjusted = f"The matched {'samples' if results.profiles else 'pairs'}"
    adjusted += " and the all-data estimate" if results.all_data is not None else ""
    about = (
        f"{adjusted} are about {results.target}; unadjusted figures describe each level as it is"
    )
    if results.description is not None and results.description.is_weighted:
        about = (
            f"The all-data estimate is about {results.target}. Unadjusted figures use the survey "
            "weights but no covariate; counts and the matched units use no weights"
        )
    yield (
        f"{about}. Confidence intervals (CI) are simultaneous over the levels, and p-values are "
        "adjusted."
    )
    if results.all_data and results.all_data.cluster is not None:
        yield f"All allow for clusters of {results.all_data.cluster}."
    if results.survey.strata is not None:
        yield f"The unadjusted and all-data intervals allow for strata of {results.survey.strata}."
    yield from unmatched_note(results)
    if not results.perfect.all():
        yield "The balance of the matched levels is not perfect; see Table 1."


def fragility_notes(means: pd.DataFrame) -> Iterator[str]:
    """From a table of levels with `fragile` and `note`."""
    if means["fragile"].any():
        yield f"{_FRAGILE.strip()} Rests on few units or on extrapolation, so read it with care."
    notes = [note for note in means["note"] if note]
    yield from (
        notes if len(notes) <= _MOST_NOTES else ["The exported tables have each level's note."]
    )
