"""Each refusal of the settings, the design and the outcomes, and then its remedies, applied."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from repmatch import RepmatchError, Study
from repmatch.study import pipeline_of
from tests.studies import confounded, settings_for

ROWS = 600
COUNT = np.arange(ROWS)
DATA = confounded(ROWS).assign(
    amount=COUNT / 10,
    day=pd.Timestamp("2020-01-01") + pd.to_timedelta(COUNT, unit="D"),
    start=pd.Timestamp("2019-01-01"),
    infinite=np.where(COUNT < 2, np.inf, COUNT),
    blank=np.nan,
    same="x",
    ticked=np.where(COUNT % 2, "Yes", None),
    health=np.array(["poor", "fair", "good"])[COUNT % 3],
    coded=np.where(COUNT < 9, -9, COUNT),
    time=COUNT + 1,
    died=COUNT % 2,
    cens=COUNT % 2,
    ending=np.array(["a", "b", "c"])[COUNT % 3],
    weight=np.where(COUNT < 3, -1, 1),
    zero=0,
)
DATA["partly"] = DATA["age"].where(DATA["dose"] != "high")
SECOND = DATA[["sex", "region", "age"]].head(50)
EVEN = {"female": 50, "male": 50}


def exposure(column, **options):
    return {"exposure": {"column": column, **options}}


def covariate(column, **options):
    return {"covariates": ["sex", {"column": column, **options}]}


def outcome(column, **analysis):
    return {"outcomes": [column], "analysis": analysis}


def until(time, status="died", **options):
    return outcome(time, survival={time: {"status": status, **options}})


def target(second=None, **options):
    return {"target": options, "second": second}


def with_data(choices, **columns):
    return choices | {"data": DATA.assign(**columns)}


# The remedy's words, then the choices that are refused, then choices that follow each remedy.
REFUSALS = [
    ("Did you mean “age”", covariate("aeg"), covariate("age")),
    ("List it once", {"covariates": "sex sex"}, {"covariates": "sex"}),
    ("remove it from the other", {"covariates": "sex y"}, {"covariates": "sex y", "outcomes": []}),
    ("Choose at least one column", {"covariates": ""}, {"covariates": "sex"}),
    (
        "Keep one",
        exposure("amount", cuts=[40], quantiles=2),
        exposure("amount", cuts=[40]),
        exposure("amount", quantiles=2),
    ),
    ("from low to high", exposure("amount", cuts=[9, 4]), exposure("amount", cuts=[4, 9])),
    (
        "of numbers, or of dates",
        exposure("day", cuts=[1, date(2020, 6, 1)]),
        exposure("day", cuts=[date(2020, 6, 1)]),
    ),
    (
        "Give its cuts as dates",
        exposure("day", cuts=[5]),
        exposure("day", cuts=[date(2020, 1, 31)]),
    ),
    ("List it once", exposure("dose", order=["low", "low"]), exposure("dose", order=["low"])),
    ("Keep one", covariate("age", as_is=True, quantiles=3), covariate("age", as_is=True)),
    (
        "Set a mean tolerance",
        covariate("age", balance_bins=False),
        covariate("age", balance_bins=False, mean_tolerance=0.1),
    ),
    (
        "balance its bins",
        covariate("age", balance_bins=False, mean_tolerance=0.1, exact=True),
        covariate("age", mean_tolerance=0.1, exact=True),
    ),
    (
        "Bin it by quantiles or by cuts",
        exposure("amount"),
        exposure("amount", quantiles=3),
        exposure("amount", cuts=[9]),
    ),
    (
        "Choose another exposure, or group its values",
        exposure("id"),
        with_data(exposure("id"), id=DATA["id"].str[:3]),
    ),
    ("Ask for fewer quantiles", exposure("amount", quantiles=501), exposure("amount", quantiles=5)),
    (
        "Move or remove a cut",
        exposure("amount", cuts=[9, 99]),
        exposure("amount", cuts=[9, 50]),
        exposure("amount", cuts=[9]),
    ),
    (
        "two levels and keep them",
        exposure("dose", drop=["low", "high"]),
        exposure("dose", drop=["low"]),
    ),
    ("Choose another exposure", exposure("same"), exposure("dose")),
    (
        "Drop that level, or leave fewer",
        covariate("partly", missing="drop"),
        covariate("partly"),
        covariate("partly", missing="drop") | exposure("dose", drop=["high"]),
    ),
    (
        r"\)\. Leave fewer rows out",
        covariate("partly", missing="drop") | exposure("dose", drop=["low"]),
        covariate("partly") | exposure("dose", drop=["low"]),
    ),
    ("otherwise bin it", covariate("amount", as_is=True), covariate("amount", quantiles=4)),
    (
        "otherwise merge its categories",
        covariate("id"),
        covariate("id", merge={"rest": list(DATA["id"][5:])}),
    ),
    (
        "declare inf and -inf",
        covariate("infinite"),
        covariate("infinite", missing_codes=["inf", "-inf"]),
    ),
    ("Did you mean “low”", exposure("dose", reference="lwo"), exposure("dose", reference="low")),
    ("Remove its mean tolerance", covariate("region", mean_tolerance=0.1), covariate("region")),
    ("Use it as it is", covariate("region", quantiles=2), covariate("region", as_is=True)),
    ("Choose another outcome", outcome("blank"), outcome("y")),
    (
        "make them missing",
        outcome("infinite"),
        outcome("infinite", missing_codes={"infinite": ["inf"]}),
    ),
    ("analysis.blank_means_no", outcome("ticked"), outcome("ticked", blank_means_no=["ticked"])),
    (
        "analysis.scales",
        outcome("health"),
        outcome("health", scales={"health": ["poor", "fair", "good"]}),
    ),
    (
        "or make it a missing code",
        outcome("health", scales={"health": ["poor", "good"]}),
        outcome("health", scales={"health": ["poor", "good"]}, missing_codes={"health": ["fair"]}),
    ),
    (
        "List them from lowest",
        outcome("health", scales={"health": ["poor"]}),
        outcome("health", scales={"health": ["poor", "fair", "good"]}),
    ),
    (
        "Choose one of “0”, “1”",
        outcome("died", events={"died": "yes"}),
        outcome("died", events={"died": "0"}),
    ),
    (
        "Did you mean “died”",
        outcome("died", events={"dies": 1}),
        outcome("died", events={"died": 1}),
    ),
    (
        "in its own table",
        outcome("y", missing_codes={"age": [99]}),
        covariate("age", missing_codes=[99]),
    ),
    ("names each row's school", outcome("y", cluster="y"), outcome("y", cluster="region")),
    ("names each row's school", outcome("y", cluster="dose"), outcome("y", cluster="region")),
    ("names each row's school", outcome("y", cluster="blank"), outcome("y", cluster="region")),
    (
        "Add it to the covariates",
        outcome("y", subgroups=["health"]),
        outcome("y", subgroups=["health"]) | covariate("health"),
    ),
    (
        "use fewer bins",
        outcome("y", subgroups=["amount"]) | covariate("amount", quantiles=300),
        outcome("y", subgroups=["amount"]) | covariate("amount", quantiles=3),
    ),
    ("a different column for each", until("time", "time"), until("time")),
    ("Remove it from those", until("time") | covariate("died"), until("time") | covariate("age")),
    ("Choose another column", until("health"), until("time")),
    ("“start” in its table", until("day"), until("day", start="start")),
    ("or no start", until("time", start="start"), until("time")),
    (
        "make them missing",
        until("coded"),
        outcome("coded", survival={"coded": {"status": "died"}}, missing_codes={"coded": [-9]}),
    ),
    (
        "Fill in the time",
        with_data(until("time"), time=DATA["time"].where(DATA["died"] == 1)),
        until("time"),
    ),
    ("Remove the unit", until("day", start="start", unit="years"), until("day", start="start")),
    ("or leave it out", until("time", horizon=9000), until("time"), until("time", horizon=300)),
    ("such as 1 for the event", until("time", "amount"), until("time")),
    ("give “event”", until("time", "cens"), until("time", "cens", event=0)),
    ("Choose from “0”, “1”", until("time", event="dead"), until("time", event=1)),
    ("Make it one", until("time", event=1, censored=[1]), until("time", event=1, censored=[0])),
    (
        "which of its values is the event",
        until("time", censored=[0, 1]),
        until("time", censored=[0]),
    ),
    ("Keep the keys of one kind", target(level="low", shares={"sex": EVEN}), target(level="low")),
    (
        "Remove that key or change the kind",
        target(kind="sample", level="low"),
        target(kind="sample"),
        target(kind="level", level="low"),
    ),
    ("Choose the level", target(kind="level"), target(level="low")),
    (
        "Say which values it keeps",
        target(filters=[{"column": "sex"}]),
        target(filters=[{"column": "sex", "values": ["male"]}]),
    ),
    (
        "by a list of its values",
        target(filters=[{"column": "sex", "min": 1}]),
        target(filters=[{"column": "sex", "values": ["male"]}]),
    ),
    (
        "by columns measured before",
        target(filters=[{"column": "y", "min": 1}]),
        target(filters=[{"column": "age", "min": 30}]),
    ),
    ("Give those of at least one", target(kind="shares"), target(shares={"sex": EVEN})),
    ("add up to 1 or to 100", target(shares={"sex": {"male": 40}}), target(shares={"sex": EVEN})),
    (
        "Keep a category",
        target(shares={"sex": EVEN}, leave_out={"sex": list(EVEN)}),
        target(shares={"sex": EVEN}, leave_out={"sex": ["male"]}),
    ),
    (
        "Leave fewer categories out",
        target(leave_out={"sex": list(EVEN)}),
        target(leave_out={"sex": ["male"]}),
    ),
    ("Did you mean “sex”", target(leave_out={"sx": ["male"]}), target(leave_out={"sex": ["male"]})),
    ("Choose a numeric column", target(weights="health"), target(weights="time")),
    ("Choose another column of weights", target(weights="zero"), target(weights="time")),
    (
        "set them to 0",
        target(weights="weight"),
        with_data(target(weights="weight"), weight=DATA["weight"].clip(0)),
    ),
    ("Upload it", target(kind="file"), target(SECOND, kind="file")),
    ("a row for each unit", target(SECOND.head(0), kind="file"), target(SECOND, kind="file")),
    (
        "target.columns",
        target(SECOND.rename(columns={"age": "years"}), kind="file"),
        target(SECOND.rename(columns={"age": "years"}), kind="file", columns={"age": "years"}),
    ),
    (
        "Write each as covariate",
        target(SECOND, kind="file", columns={"years": "age"}),
        target(SECOND, kind="file", columns={"age": "age"}),
    ),
    (
        "of the same kind",
        target(SECOND, kind="file", columns={"age": "sex"}),
        target(SECOND, kind="file"),
    ),
    (
        "as a second file instead",
        target(SECOND, kind="template", overlap=True),
        target(SECOND, kind="file", overlap=True),
    ),
    (
        "Choose the column that holds them",
        target(ids=["00001"]),
        target(ids=["00001", "00002"], id_column="id"),
    ),
    ("List them", target(id_column="id"), target(ids=["00001", "00002"], id_column="id")),
    (
        "List each unit once",
        target(ids=["00001", "00001"], id_column="id"),
        target(ids=["00001", "00002"], id_column="id"),
    ),
]


def check(data=DATA, second=None, **choices):
    design = pipeline_of(Study(data, settings_for(**choices), second)).design
    design.check()
    return design.target


@pytest.mark.parametrize("refusal", REFUSALS, ids=[refusal[0] for refusal in REFUSALS])
def test_a_refusal_names_a_remedy_that_works(refusal):
    words, refused, *remedies = refusal
    with pytest.raises(RepmatchError, match=words):
        check(**refused)
    for remedy in remedies:
        assert len(check(**remedy).rows)
