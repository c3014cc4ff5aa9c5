"""An outcome column as numbers, checked before any matching is done."""

import numpy as np
import pandas as pd

from repmatch.analysis.kinds.binary import BinaryOutcome
from repmatch.analysis.kinds.number import Outcome
from repmatch.analysis.kinds.scale import ScaleOutcome
from repmatch.analysis.kinds.time_to_event import TimedOutcome
from repmatch.analysis.numeric_columns import as_numbers, is_numeric, is_two_valued
from repmatch.design.outcomes.follow_up import read_follow_up
from repmatch.design.outcomes.scale import read_scale
from repmatch.design.variables.events import affirmative
from repmatch.design.variables.outcome_values import check_outcome_keys, outcome_column
from repmatch.design.variables.roles import require_columns, titles_of
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.settings import Settings, suggestion


def chosen_outcomes(data: pd.DataFrame, settings: Settings) -> tuple[Outcome, ...]:
    columns, analysis = settings.outcomes, settings.analysis
    require_columns(data, columns)
    check_outcome_keys(settings)
    for what, named, allowed in (
        ("An event", analysis.events, settings.outcome_columns),
        ("A status", analysis.survival, columns),
        ("A scale", analysis.scales, columns),
    ):
        if strays := [column for column in named if column not in allowed]:
            raise SettingsError(
                f"{what} is given for “{strays[0]}”, which is no outcome. "
                + (suggestion(strays[0], columns) if columns else "Remove it.")
            )
    return tuple(_read(data, settings, *named) for named in titles_of(data, columns).items())


def _read(data: pd.DataFrame, settings: Settings, column: str, title: str) -> Outcome:
    if column in settings.analysis.survival:
        follow_up = read_follow_up(data, column, settings)
        return TimedOutcome(
            title, None, follow_up.roles.event, warnings=follow_up.warnings, follow_up=follow_up
        )
    if scale := read_scale(data, column, settings):
        return ScaleOutcome(title, scale.scores, warnings=scale.warnings, scale=scale)
    event = settings.analysis.events.get(column)
    return prepare_outcome(outcome_column(data, settings, column), title, event)


def prepare_outcome(column: pd.Series, label: str, event: str | None = None) -> Outcome:
    """Read a column as a numeric outcome or, if it has two values, as a binary one.

    The default event is the label that says yes. If neither does, it is the later of the two
    values: by number, by the column's own category order, or else alphabetically.
    """
    subject = f"The outcome “{label}”"
    if not column.notna().any():
        raise DataError(f"{subject} is missing in every row. Choose another outcome.")
    if is_numeric(column):
        values = as_numbers(column, subject)
        ends = [float(np.nanmin(values)), float(np.nanmax(values))]
        if not is_two_valued(values):
            return Outcome(label, values)
        codes = np.where(np.isnan(values), -1, values == ends[1])
        flags = pd.api.types.infer_dtype(column.dropna().head(1).tolist()) == "boolean"
        labels = ("False", "True") if flags else tuple(f"{end:.15g}" for end in ends)
    else:
        text = column if isinstance(column.dtype, pd.CategoricalDtype) else column.astype("str")
        codes, distinct = pd.factorize(text, sort=True)
        labels = tuple(str(value) for value in distinct)
        _require_two(labels, subject)
    chosen = _event_position(labels, event, subject)
    return BinaryOutcome(
        label, np.where(codes < 0, np.nan, codes == chosen), labels[chosen], labels
    )


def _require_two(labels: tuple[str, ...], subject: str) -> None:
    if len(labels) == 1:
        raise DataError(
            f"{subject} is {quoted(labels)} wherever it is recorded, so levels cannot differ on "
            "it. Choose another outcome or, if blank means no, list it in analysis.blank_means_no."
        )
    if len(labels) > 2:
        words = [text for text in labels[:10_000] if not _reads_as_number(text)]
        raise DataError(
            f"{subject} is not numeric: it has {len(labels):,} different values, such as "
            f"{quoted(words or labels, 3)}. An outcome must hold numbers or exactly two labels. "
            "If it is an ordered scale, give its order beside the outcome or in analysis.scales. "
            "Recode it otherwise, or choose another column."
        )


def _reads_as_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _event_position(labels: tuple[str, ...], event: str | None, subject: str) -> int:
    folded = [text.strip().casefold() for text in labels]
    if event is None:
        return 0 if affirmative(labels) == 0 else 1
    if event in labels:
        return labels.index(event)
    wanted = event.strip().casefold()
    for spelling in (wanted, f"{float(wanted):.15g}" if _reads_as_number(wanted) else wanted):
        if folded.count(spelling) == 1:
            return folded.index(spelling)
    raise SettingsError(
        f"{subject} has no value “{event}” to count as the event. Choose one of {quoted(labels)}."
    )
