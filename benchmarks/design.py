"""The automatic design on real studies: the size of the match, its balance and its CPU time.

    python -m benchmarks.design --data FOLDER [--against CHECKOUT] [--only WORD ...]

Each study runs at default settings in a fresh process, from the table to its pairs. The time is
that of the process and its workers together, without reading the file or starting Python.
`--against` runs another checkout of repmatch beside this one.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

ROOT = Path(__file__).resolve().parent.parent
RHC = (
    "age sex race edu income ninsclas cat1 ca cardiohx chfhx dementhx psychhx chrpulhx renalhx "
    "liverhx gibledhx malighx immunhx transhx amihx aps1 meanbp1 hrt1 resp1 temp1 pafi1 alb1 hema1 "
    "bili1 crea1 sod1 pot1 paco21 ph1 wblc1"
)
LALONDE = "age educ black hisp marr nodegree re74 re75"
# Each study's file, exposure, covariates and target.
STUDIES: dict[str, tuple[str, Any, str, dict[str, Any]]] = {
    "nmes_smokers": (
        "nmes_smokers.csv",
        {"column": "packyears", "quantiles": 3},
        "AGESMOKE LASTAGE MALE RACE3 beltuse educate marital POVSTALB",
        {},
    ),
    "cattaneo2": (
        "cattaneo2_birthweight.csv",
        "msmoke",
        "mage mmarried mrace fbaby alcohol deadkids",
        {},
    ),
    "nhanes_binge": (
        "nhanes_binge.csv",
        "AlcGroup",
        "age female education bmi vigor smokenow bpRX",
        {},
    ),
    "lalonde": ("lalonde_4groups.csv", "group", LALONDE, {}),
    "lalonde, treated": ("lalonde_4groups.csv", "group", LALONDE, {"level": "NSW treated"}),
    "gss_wages": ("gss_wages.csv", "educcat", "year age gender", {}),
    "nhanes_2009_2012": (
        "nhanes_2009_2012.csv",
        {"column": "AlcoholYear", "quantiles": 3},
        "Gender Age Race1 Education Poverty",
        {},
    ),
    "tutoring": ("tutoring.csv", "treat", "Gender Ethnicity Military ESL Age GPA", {}),
    "flchain, two": ("flchain.csv", "group", "age sex", {}),
    "flchain, five": ("flchain.csv", "group", "age sex sample.yr creatinine mgus", {}),
    "colon_death": (
        "colon_death.csv",
        "rx",
        "sex age obstruct perfor adhere nodes differ extent",
        {},
    ),
    "achievement_awards": (
        "achievement_awards_2001.csv",
        "treated",
        "sex siblings immigrant father_ed mother_ed lagscore",
        {},
    ),
    "medpar": ("medpar.csv", "provnum", "hmo white age80 type", {}),
    "chem97": ("chem97.csv", "lea", "gender age gcsescore", {}),
    "rhc": ("rhc.csv", "swang1", RHC, {}),
    **{
        f"earthquake, {exposure}": ("earthquake/students.csv.gz", exposure, "", {})
        for exposure in ("treatment", "treatment5", "treatment10")
    },
    **{f"acic {number}": ("acic2016", "z", "", {"level": "1"}) for number in range(1, 6)},
}


def load(name: str, folder: Path) -> tuple[pd.DataFrame, Any]:
    import repmatch

    file, exposure, names, target = STUDIES[name]
    if file == "acic2016":
        data = pd.read_csv(folder / file / "covariates.csv.gz").drop(columns="row", errors="ignore")
        settings = pd.read_csv(folder / file / "outcomes.csv.gz").groupby("setting")
        chosen = list(settings)[int(name.split()[1]) - 1][1].sort_values("row")
        covariates, data = list(data.columns), data.assign(z=chosen["z"].to_numpy())
    else:
        data = repmatch.read_table(folder / file)
        covariates = names.split() or list(data.columns[1:15])
    return data, repmatch.Settings(
        exposure={"column": exposure} if isinstance(exposure, str) else exposure,
        covariates=[{"column": column} for column in covariates],
        target=target,
    )


def cpu_seconds() -> float:
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in (own, *own.children(recursive=True)))


def measure(name: str, folder: Path, time_limit: float) -> str:
    import repmatch
    from repmatch import workers

    data, settings = load(name, folder)
    settings = settings.changed_in("matching", time_limit=time_limit)
    workers.warm_up()
    workers.run_all([workers.Task(time.sleep, (0.1,))] * workers.worker_count())
    study = repmatch.Study(data, settings)
    cpu, wall = cpu_seconds(), time.perf_counter()
    try:
        matched = study.matched
    except repmatch.RepmatchError:
        return "refused | | | | | | "
    cpu, wall = cpu_seconds() - cpu, time.perf_counter() - wall
    solving = study.solving
    cells = [
        f"{matched['match_set'].max():,}",
        f"{len(solving)} of {(study.flow['eligible'] > 0).sum()}",
        f"{solving['imbalance'].max()}",
        f"{worst_category(study):.3f}",
        f"{solving['timed_out'].sum()}",
        f"{cpu:.1f}",
        f"{wall:.1f}",
    ]
    return " | ".join(cells)


def worst_category(study: Any) -> float:
    """The largest standardised difference from the target in the study's balance table."""
    from repmatch import study as module

    results = module.results_of(study) if hasattr(module, "results_of") else study.results
    return float(results.balance.categories["difference_after"].abs().max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--only", nargs="+", default=[""])
    parser.add_argument("--time-limit", type=float, default=10, help="raise it on a busy machine")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(measure(options.one, options.data, options.time_limit)))
        return
    print("| Study | Code | Sets | Levels | Imbalance | Worst SD | Timed out | CPU s | Wall s |")
    print("|---|---|" + "--:|" * 7)
    checkouts = {"this": ROOT} | ({"other": options.against} if options.against else {})
    for name in (name for name in STUDIES if any(word in name for word in options.only)):
        for label, checkout in checkouts.items():
            command = [sys.executable, __file__, "--data", options.data.resolve(), "--one", name]
            command += ["--time-limit", str(options.time_limit)]
            environment = {**os.environ, "PYTHONPATH": str(checkout.resolve())}
            printed = subprocess.check_output(command, cwd=checkout, env=environment)
            print(f"| {name} | {label} | {json.loads(printed)} |", flush=True)


if __name__ == "__main__":
    main()
