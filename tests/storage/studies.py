"""Small simulated studies, and a way to compare everything in two results."""

import dataclasses
from functools import cache

import numpy as np
import pandas as pd

import repmatch

HOSTILE = ["<script>alert(1)</script>", "![x](x.png)", "$a$", "=1+1", "../x"]


def clinic(rows=450, seed=0):
    rng = np.random.default_rng(seed)
    age = rng.normal(50, 12, rows).round(1)
    dose = (rng.normal(0, 1, rows) + (age - 50) / 60).round(2)
    score = (age / 10 - 2 * np.digitize(dose, [-0.4, 0.4]) + rng.normal(0, 1, rows)).round(2)
    data = pd.DataFrame(
        {
            "id": [f"{number:05d}" for number in range(rows)],
            "dose": dose,
            "age": age,
            "sex": rng.choice(["F", "M"], rows),
            "stage": pd.Categorical(
                rng.choice(["early", "advanced"], rows), ["early", "advanced", "unused"], True
            ),
            "weight": rng.uniform(0.5, 2, rows).round(2),
            "score": np.where(rng.random(rows) < 0.03, np.nan, score),
            "relapse": np.where(rng.random(rows) < 0.3 + 0.25 * (dose > 0.4), "yes", "no"),
        }
    )
    data.attrs = {"labels": {"age": "Age (years)"}, "notes": ["Simulated."]}
    return data


def settings(**changes):
    values = {
        "title": "Dose and score",
        "outcomes": ["score", "relapse"],
        "exposure": {"column": "dose", "cuts": [-0.4, 0.4]},
        "covariates": [{"column": name} for name in ("age", "sex", "stage")],
        "template": {"size": 60},
    }
    return repmatch.Settings(**values | changes)


@cache
def usual_study():
    return repmatch.run(clinic(), settings())


def hostile_clinic():
    """Every name, level, category and label is one that some program would act on."""
    script, image, maths, formula, path = HOSTILE
    data = clinic()
    columns = {
        script: np.array([f"{formula} {maths}", script, image])[
            np.digitize(data["dose"], [-0.4, 0.4])
        ],
        image: data["age"],
        maths: data["sex"].map({"F": formula, "M": path}),
        formula: data["score"] - 5,
        path: data["relapse"].map({"no": ":red[x]", "yes": "<b>%{y}</b>"}),
    }
    chosen = repmatch.Settings(
        title=" ".join(HOSTILE),
        exposure={"column": script},
        covariates=[{"column": image}, {"column": maths}],
        outcomes=[formula, path],
        template={"size": 60},
    )
    return pd.DataFrame(columns), chosen


def assert_same(found, wanted, where="results"):
    """Field by field and bit for bit, so that a field which is not stored shows."""
    if dataclasses.is_dataclass(wanted):
        for field in dataclasses.fields(wanted):
            name = field.name
            assert_same(getattr(found, name), getattr(wanted, name), f"{where}.{name}")
    elif isinstance(wanted, pd.DataFrame):
        # An empty table's columns have no telling type.
        exact = {"check_exact": True, "check_dtype": len(wanted) > 0, "obj": where}
        pd.testing.assert_frame_equal(found, wanted, **exact)
    elif isinstance(wanted, np.ndarray | float):
        np.testing.assert_array_equal(found, wanted, err_msg=where)
    elif isinstance(wanted, tuple):
        assert len(found) == len(wanted), where
        for index, pair in enumerate(zip(found, wanted, strict=True)):
            assert_same(*pair, f"{where}[{index}]")
    else:
        assert found == wanted, where
