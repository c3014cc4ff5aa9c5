"""A small study that has every feature, and edits that each touch one setting or column."""

import numpy as np
import pandas as pd

from repmatch import RepmatchError, Study
from repmatch.pipeline import Results
from repmatch.study import full_results_of
from tests.studies import settings_for

STEPS = ["poor", "fair", "good"]
TABLES = "estimates level_means profile level_pairs trend subgroups subgroup_tests"


def table(rows=330, seed=0):
    """Level "a", the default reference, is too small to be paired."""
    rng = np.random.default_rng(seed)
    age = rng.integers(20, 80, rows)
    dose = np.digitize((age - 50) / 80 + rng.normal(size=rows), [-0.45, 0.45])
    y = np.round(dose + age / 20 + rng.normal(size=rows), 2)
    return pd.DataFrame(
        {
            "dose": np.where(np.arange(rows) < 4, "a", np.array(["b", "c", "d"])[dose]),
            "sex": rng.choice(["F", "M"], rows),
            "age": age,
            "y": np.select([rng.random(rows) < 0.1, rng.random(rows) < 0.05], [np.nan, -99], y),
            "ill": rng.choice([0, 1, np.nan], rows, p=[0.5, 0.35, 0.15]),
            "health": rng.choice([*STEPS, "Refused"], rows, p=[0.3, 0.3, 0.35, 0.05]),
            "days": np.where(rng.random(rows) < 0.04, 9999, rng.integers(1, 400, rows)),
            "died": rng.choice([0, 1, np.nan], rows, p=[0.4, 0.5, 0.1]),
            "person": rng.integers(0, rows // 2, rows),
            "site": rng.integers(0, 25, rows),
            "weight": rng.uniform(0.5, 2, rows),
            "count": 1 + (np.arange(rows) % 9 == 8),
        }
    )


def start():
    settings = settings_for(
        covariates=["sex", {"column": "age", "quantiles": 3}],
        outcomes=["y", "days"],
        template={"max_size": 30},
        analysis={"survival": {"days": {"status": "died"}}},
    )
    return Study(table(), settings)


def _switch(section, key, *values):
    """An edit that gives a setting the next of its values."""

    def edit(study):
        def with_value(value):
            if section is None:
                return study.settings.changed(**{key: value})
            return study.settings.changed_in(section, **{key: value})

        options = list(map(with_value, values))
        at = options.index(study.settings) + 1 if study.settings in options else 0
        return options[at % len(options)], study.data

    return edit


def _shuffle(column):
    def edit(study):
        return study.settings, study.data.assign(**{column: np.roll(study.data[column], 1)})

    return edit


def _times(**choice):
    return {"days": {"status": "died", **choice}}


def _other_outcome(study):
    settings, analysis = study.settings, study.settings.analysis
    order = ["y", "ill", "health", "died"]
    first = order[(order.index(settings.outcomes[0]) + 1) % len(order)]
    analysis = analysis.changed(
        scales={"health": STEPS} if first == "health" else {},
        missing_codes={k: v for k, v in analysis.missing_codes.items() if k == "days"},
        events={},
        blank_means_no=(),
    )
    return settings.changed(outcomes=[first, "days"], analysis=analysis), study.data


def _read_otherwise(study):
    first = study.settings.outcomes[0]
    if first == "health":
        return _switch("analysis", "scales", {first: STEPS}, {first: STEPS[::-1]})(study)
    if first == "y":
        return _switch("analysis", "missing_codes", {first: [-99]}, {})(study)
    return _switch("analysis", "events", {first: 0}, {})(study)


EDITS = {
    "title": _switch(None, "title", "One", "Two"),
    "seed": _switch(None, "seed", 2, 1),
    "accepted": _switch(None, "accepted", {"y": ["missing_code"]}, {}),
    "outcome": _other_outcome,
    "reading": _read_otherwise,
    "alpha": _switch("analysis", "alpha", 0.1, 0.05),
    "observed": _switch("analysis", "observed_only", True, False),
    "cluster": _switch("analysis", "cluster", "person", "site", None),
    "include": _switch(None, "include", [{"column": "age", "max": 70}], []),
    "complete": _switch(None, "complete_cases", True, False),
    "label": _switch(
        None, "columns", {"age": {"unit": "years"}}, {"site": {"missing_codes": [3]}}, {}
    ),
    "describe": _switch("analysis", "describe", ["site"], []),
    "weights": _switch("analysis", "weights", "weight", None),
    "strata": _switch("analysis", "strata", "sex", None),
    "counts": _switch("analysis", "counts", "count", None),
    "subgroups": _switch("analysis", "subgroups", ["sex"], []),
    "compare": _switch("analysis", "compare", "average", "reference"),
    "time code": _switch("analysis", "missing_codes", {"days": [9999]}, {}),
    "blanks": _switch("analysis", "blank_means_no", ["died"], []),
    "survival": _switch(
        "analysis",
        "survival",
        _times(horizon=200),
        _times(event=0),
        _times(censored=[0, ""]),
        _times(),
    ),
    "reference": _switch("exposure", "reference", "c", "d", None),
    "unpaired": _switch("template", "pair_reference", False, True),
    "ordered": _switch("exposure", "ordered", True, None),
    "drop": _switch("exposure", "drop", ["a"], []),
    "pool": _switch("template", "mean_tolerances", {"age": False}, {}),
    "aside": _switch("template", "set_aside", ["b"], []),
    "target": _switch(
        None,
        "target",
        {"weights": "weight"},
        {"level": "c"},
        {"overlap": True},
        {"shares": {"sex": {"F": 0.6, "M": 0.4}}},
        {"filters": [{"column": "age", "min": 25}]},
        {},
    ),
    **{
        f"column {name}": _shuffle(name)
        for name in ("y", "died", "person", "site", "weight", "count")
    },
}


def numbers(study):
    """Every table that a user could publish, or the refusal that stands in its place."""
    try:
        found = _flat(full_results_of(study), "results")
        return found | {name: getattr(study, name) for name in (*TABLES.split(), "warnings")}
    except RepmatchError as error:
        return {"refusal": str(error)}


def _flat(value, name):
    if isinstance(value, tuple) and any(hasattr(part, "__dict__") for part in value):
        parts = dict(enumerate(value))
    elif hasattr(value, "__dataclass_fields__"):
        parts = {key: getattr(value, key) for key in value.__dataclass_fields__}
        if isinstance(value, Results):
            parts["solving"] = value.solving.drop(columns="seconds")
    else:
        return {name: value}
    return {k: v for key, part in parts.items() for k, v in _flat(part, f"{name}.{key}").items()}


def differences(first, second):
    """The names of the tables and values that differ."""

    def same(one, other):
        if not isinstance(one, pd.DataFrame) or not isinstance(other, pd.DataFrame):
            return repr(one) == repr(other) or (one == other) is True
        if one.empty and other.empty:
            return True
        try:
            tables = (each.reset_index(drop=True) for each in (one, other))
            pd.testing.assert_frame_equal(*tables, check_dtype=False, rtol=1e-9)
        except AssertionError:
            return False
        return True

    both = first.keys() & second.keys()
    return sorted(
        (first.keys() ^ second.keys()) | {k for k in both if not same(first[k], second[k])}
    )
