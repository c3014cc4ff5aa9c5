import re
import tomllib

import numpy as np
import pandas as pd

from repmatch import Settings, Study
from repmatch.design.doubts.answers import answer_lines
from repmatch.study import pipeline_of
from tests.studies import settings_for

ROWS = 1200


def trial(rows=ROWS, **columns):
    random = np.random.default_rng(1)
    plain = {
        "arm": random.choice(["control", "treated"], rows),
        "age": random.integers(20, 80, rows),
        "sex": random.choice(["F", "M"], rows),
        "y": random.normal(50, 10, rows).round(1),
    }
    return pd.DataFrame(plain | columns)


def study_of(data, exposure="arm", covariates="age sex", outcomes=("y",), **more):
    return Study(data, settings_for(exposure, covariates, outcomes, **more))


def planted(values, planting):
    """`values` with some rows overwritten: {value: number of rows}."""
    codes = [code for code, count in planting.items() for _ in range(count)]
    return (
        np.random.default_rng(2)
        .permutation(np.array([*codes, *values[len(codes) :]], object))
        .tolist()
    )


def fixed(study, kind, column, choice=0):
    """Check that this is the one doubt and that all its answers work. Returns the fixed study."""
    assert [(doubt.kind, doubt.column) for doubt in study.doubts] == [(kind, column)]
    doubt, settings = study.doubts[0], study.settings
    answers = [*(fix.apply(settings) for fix in doubt.fixes), doubt.accept(settings)]
    for answer, line in zip(answers, answer_lines(doubt, settings), strict=True):
        assert as_told(settings, line) == answer
        assert (kind, column) not in [(d.kind, d.column) for d in study.revise(answer).doubts]
    for answer in answers[:-1]:
        pipeline_of(study.revise(answer)).design.check()
    return study.revise(answers[choice])


def as_told(settings, line):
    """The settings that someone gets who edits the file as the command's line says."""
    tables = tomllib.loads(settings.to_toml())
    for step in re.split(r": (?=set |remove )", line, maxsplit=1)[1].split("; "):
        if gone := re.fullmatch(r'remove the \[\[covariates]] of "(.*)"', step):
            tables["covariates"] = [c for c in tables["covariates"] if c["column"] != gone[1]]
            continue
        verb, keys, place = re.fullmatch(r"(set|remove) (.*) (at the top|under .*)", step).groups()
        table = tables
        if named := re.fullmatch(r'under the \[\[covariates]] of "(.*)"', place):
            table = next(c for c in tables["covariates"] if c["column"] == named[1])
        elif place == "under a new [[covariates]]":
            tables["covariates"].append(table := {})
        elif place != "at the top":
            path = tomllib.loads(place.removeprefix("under "))
            while path:
                ((name, path),) = path.items()
                table = table.setdefault(name, {})
        for key in keys.split(" and "):
            table.update(tomllib.loads(key)) if verb == "set" else table.pop(key)
    return Settings(**tables)
