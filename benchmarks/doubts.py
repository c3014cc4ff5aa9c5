"""Count the doubts raised about real studies, and time the search on large tables.

python benchmarks/doubts.py alarms [FOLDER]   # FOLDER holds further studies; see OTHER_STUDIES
python benchmarks/doubts.py speed
"""

import importlib
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from repmatch import Settings, read_table
from repmatch.design import edits
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.examination import open_doubts
from repmatch.design.doubts.numbers_as_names import with_likely_exposure

# Each study is "exposure | outcomes | covariates". A * stands for every other column.
CAUSALDATA = {
    "nhefs": "qsmk | wt82_71 death | sex race age education smokeintensity smokeyrs exercise "
    "active wt71 school",
    "nhefs_complete": "qsmk | wt82_71 | sex race age education smokeintensity wt71 cholesterol sbp",
    "nsw_mixtape": "treat | re78 | age educ black hisp marr nodegree re74 re75",
    "cps_mixtape": "marr | re78 | age educ black hisp nodegree re74 re75",
    "black_politicians": "leg_black | responded | *",
    "close_college": "nearc4 | lwage educ | *",
    "close_elections_lmb": "democrat | score | year lagdemocrat lagdemvoteshare",
    "castle": "post | l_homicide | year unemployrt poverty l_income",
    "abortion": "repeal | lnr | year age race sex income ur poverty alcohol",
    "adult_services": "unsafe | lnw | age bmi schooling age_cl appearance_cl",
    "auto": "foreign | price | mpg weight length headroom trunk turn displacement rep78",
    "avocado": "AveragePrice | TotalVolume | Date",
    "credit_cards": "LateApril | LateSept | *",
    "gapminder": "continent | lifeExp | year pop gdpPercap",
    "gov_transfers": "Participation | Support | *",
    "mortgages": "vet_wwko | home_ownership | nonwhite qob qob_minus_kw",
    "Mroz": "wc | lfp lwg | *",
    "organ_donations": "Quarter | Rate | Quarter_Num",
    "restaurant_inspections": "Weekend | inspection_score | Year NumberofLocations",
    "scorecard": "pred_degree_awarded_ipeds | earnings_med | year count_working",
    "social_insure": "intensive | takeup_survey | age agpop ricearea_2010 disaster_prob male "
    "risk_averse literacy",
    "texas": "statefip | bmprison | year income ur poverty black",
    "thornton_hiv": "any | got | age distvct hiv2004",
    "titanic": "class | survived | *",
    "ccdrug": "first_offense | custody | male age offense prev_convictions drg_class",
    "yule": "outrelief | paup | old pop",
}
STATSMODELS = {
    "anes96": "PID | vote | popul TVnews selfLR age educ income",
    "ccard": "OWNRENT | AVGEXP | *",
    "committee": "PRESTIGE | BILLS104 | *",
    "cpunish": "SOUTH | EXECUTIONS | *",
    "engel": "income | foodexp | ",
    "fair": "religious | affairs | *",
    "grunfeld": "capital | invest | value year",
    "heart": "age | survival | ",
    "macrodata": "unemp | infl | realgdp tbilrate pop year",
    "modechoice": "mode | choice | ttme invc invt gc hinc psize",
    "randhie": "idp | mdvis | *",
    "scotland": "COUTAX | YES | *",
    "spector": "PSI | GRADE | *",
    "stackloss": "AIRFLOW | STACKLOSS | *",
    "star98": "PCTCHRT | NABOVE | *",
    "statecrime": "urban | violent murder | hs_grad poverty single white",
    "strikes": "iprod | duration | ",
}
OTHER_STUDIES = {
    "earthquake/students.csv.gz": "treatment | | *",
    "nmes_smokers.csv": "packyears | TOTALEXP | AGESMOKE LASTAGE MALE RACE3 beltuse educate "
    "marital POVSTALB",
    "cattaneo2_birthweight.csv": "msmoke | bweight lbweight | mage mmarried mrace fbaby alcohol "
    "deadkids",
    "nhanes_binge.csv": "AlcGroup | bpSystolic | age female education bmi vigor smokenow bpRX",
    "rhc.csv": "swang1 | dth30 | age sex race edu income ninsclas cat1 ca cardiohx chfhx dementhx "
    "psychhx chrpulhx renalhx liverhx gibledhx malighx immunhx transhx amihx aps1 meanbp1 hrt1 "
    "resp1 temp1 pafi1 alb1 hema1 bili1 crea1 sod1 pot1 paco21 ph1 wblc1",
    "lalonde_4groups.csv": "group | re78 | age educ black hisp marr nodegree re74 re75",
    "gss_wages.csv": "educcat | realrinc | year age gender",
    "nhanes_2009_2012.csv": "AlcoholYear | DirectChol | Gender Age Race1 Education Poverty",
    "tutoring.csv": "treat | Grade | Gender Ethnicity Military ESL Age GPA",
    "flchain.csv": "group | futime death | age sex sample.yr creatinine mgus",
    "colon_death.csv": "rx | time status | sex age obstruct perfor adhere nodes differ extent",
    "achievement_awards_2001.csv": "treated | Bagrut_status | sex siblings immigrant father_ed "
    "mother_ed lagscore",
    "chem97.csv": "lea | score | gender age gcsescore",
    "medpar.csv": "provnum | died los | hmo white age80 type",
    "acic2016/covariates.csv.gz": "z | y | *",
    "nhanes_periodontal_matched.csv": "z | pcteither | age female",
    "nhanes_alcohol_hdl_matched.csv": "grp | hdl | age female education",
}
# What a study's own description takes as given.
_NOT_COVARIATES = {"id", "pga", "treatment5", "treatment10"}


def settings_of(data, described):
    exposure, outcomes, covariates = (part.split() for part in described.split("|"))
    if "*" in covariates:
        covariates = [c for c in data if c not in {*exposure, *outcomes, *_NOT_COVARIATES}]
    absent = [name for name in (*exposure, *outcomes, *covariates) if name not in data]
    assert not absent, f"{absent} are not among {list(data)}"
    settings = with_likely_exposure(Settings(outcomes=outcomes), Evidence(data), exposure[0])
    return edits.with_covariates(settings, covariates)


def other_studies(folder):
    for name, described in OTHER_STUDIES.items():
        data = read_table(folder / name)
        if name.startswith("acic"):
            outcomes = read_table(folder / "acic2016/outcomes.csv.gz")
            first = outcomes[outcomes["setting"] == outcomes["setting"].iloc[0]].sort_values("row")
            data = data.assign(z=first["z"].to_numpy(), y=first["y"].to_numpy())
        yield name, data, settings_of(data, described)


def packaged_studies(package, studies):
    for name, described in studies.items():
        data = importlib.import_module(f"{package}.{name}").load_pandas().data
        yield name, data, settings_of(data, described)


def alarms(folder=None):
    sources = {
        "causaldata": packaged_studies("causaldata", CAUSALDATA),
        "statsmodels": packaged_studies("statsmodels.datasets", STATSMODELS),
        **({folder: other_studies(Path(folder))} if folder else {}),
    }
    for source, studies in sources.items():
        count = columns = raised = 0
        for name, data, settings in studies:
            doubts = open_doubts(Evidence(data), settings)
            count, raised = count + 1, raised + len(doubts)
            columns += 1 + len(settings.outcomes) + len(settings.covariates)
            for doubt in doubts:
                print(f"  {name} [{doubt.kind}] {doubt.sentence}")
        print(f"{source}: {raised} doubts in {count} studies, which use {columns} columns\n")


def large_table(rows, columns):
    random = np.random.default_rng(0)
    kinds = [
        lambda: random.normal(size=rows),
        lambda: random.integers(0, 5, rows),
        lambda: random.integers(18, 90, rows),
        lambda: random.integers(0, 100_000, rows),
        lambda: pd.array([f"name {k}" for k in range(30)], "str")[random.integers(0, 30, rows)],
    ]
    table = {f"v{k}": kinds[k % 5]() for k in range(columns - 2)}
    people = random.integers(0, rows // 3, rows)
    return pd.DataFrame({"patient_id": people, "arm": people % 3, **table})


def speed():
    for rows, columns in ((5000, 20), (1_000_000, 20), (5000, 2000), (50_000, 2000)):
        data = large_table(rows, columns)
        settings = settings_of(data, "arm | v0 | " + " ".join(f"v{k}" for k in range(1, 11)))
        steps = {
            "first": settings,
            "one more covariate": edits.with_covariates(settings, [f"v{k}" for k in range(1, 12)]),
            "another seed": settings.changed(seed=2),
        }
        evidence, seconds = Evidence(data), {}
        for step, chosen in steps.items():
            start = time.process_time()
            assert [doubt.column for doubt in open_doubts(evidence, chosen)] == ["patient_id"]
            seconds[step] = time.process_time() - start
        shown = ", ".join(f"{step} {taken:.3f}" for step, taken in seconds.items())
        print(f"{rows:,} rows × {columns:,} columns, CPU seconds: {shown}")


if __name__ == "__main__":
    {"alarms": alarms, "speed": speed}[sys.argv[1]](*sys.argv[2:])
