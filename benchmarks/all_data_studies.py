"""The all-data estimate on public studies whose answer is known.

    python -m benchmarks.all_data_studies FOLDER

FOLDER holds acic2016/, lalonde_4groups.csv and achievement_awards_2001.csv; docs/validation.md
says where they come from. MatchIt is run if Rscript and that package are installed. Exits with 1
if the RMSE on ACIC is above 0.02 SD, or if the clustered trial comes out significant.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import repmatch
from benchmarks.measuring import print_table
from benchmarks.validation import columns

MOST_RMSE = 0.02
# Nearest neighbours on the propensity score; then the difference in means, and a regression.
MATCHIT = """
data <- read.csv(file("stdin"), stringsAsFactors = TRUE)
matched <- MatchIt::match.data(MatchIt::matchit(z ~ . - y, data))[names(data)]
varying <- Filter(function(column) length(unique(column)) > 1, matched)
cat(coef(lm(y ~ z, matched))["z"], coef(lm(y ~ ., varying))["z"])
"""


def study_of(data: pd.DataFrame, exposure: dict, covariates: list[str], outcome: str, **more):
    settings = repmatch.Settings(
        exposure=exposure, covariates=columns(covariates), outcomes=[outcome], **more
    )
    return repmatch.Study(data, settings)


def matchit(data: pd.DataFrame) -> list[float]:
    try:
        done = subprocess.run(
            ["Rscript", "-e", MATCHIT.strip().replace("\n", "; ")],
            input=data.to_csv(index=False),
            capture_output=True,
            text=True,
            check=True,
        )
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"MatchIt was not run: {getattr(error, 'stderr', error)}", file=sys.stderr)
        return [np.nan, np.nan]
    return list(map(float, done.stdout.split()))


def acic(folder: Path) -> bool:
    covariates = pd.read_csv(folder / "covariates.csv.gz")
    errors, covered = {}, []
    for setting, rows in pd.read_csv(folder / "outcomes.csv.gz").groupby("setting"):
        data = covariates.iloc[rows["row"] - 1].assign(z=rows["z"].array, y=rows["y"].array)
        truth = (rows["mu1"] - rows["mu0"])[rows["z"] == 1].mean()
        study = study_of(data, {"column": "z"}, list(covariates), "y", target={"level": "1"})
        found, alone = study.estimates.iloc[0], study.level_means["weights_alone"].diff()[1]
        estimates = np.array([*matchit(data), alone, found["estimate"]])
        errors[setting] = (estimates - truth) / data["y"].std()
        covered.append(found["low"] <= truth <= found["high"])
    table = pd.DataFrame(errors).T
    rmse = np.sqrt((table**2).mean())
    print_table(
        f"ACIC 2016: error in SDs. {sum(covered)} of {len(covered)} intervals hold the truth",
        ["Setting", "MatchIt", "MatchIt and regression", "Weights alone", "All-data estimate"],
        [
            *([setting, *row.map("{:+.3f}".format)] for setting, row in table.iterrows()),
            ["RMSE", *rmse.map("{:.3f}".format)],
        ],
    )
    return rmse.iloc[-1] <= MOST_RMSE


def lalonde(file: Path) -> None:
    data, treated = pd.read_csv(file), "NSW treated"
    means = data.groupby("group")["re78"].mean()
    covariates = ["age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75"]
    exposure = {"column": "group", "reference": treated}
    study = study_of(data, exposure, covariates, "re78", target={"level": treated})
    levels = study.level_means.set_index("level")
    print_table(
        f"LaLonde: the treated less each group. The experiment gives "
        f"${means[treated] - means['NSW control']:,.0f}",
        ["Controls", "Units", "Effective size", "Unadjusted", "Estimate", "Interval", "Warned"],
        (
            [
                row.level,
                f"{levels['units'][row.level]:,}",
                f"{levels['effective_size'][row.level]:.0f}",
                f"{means[treated] - means[row.level]:,.0f}",
                f"{-row.estimate:,.0f}",
                f"{-row.high:,.0f} to {-row.low:,.0f}",
                row.note or "no",
            ]
            for row in study.estimates.itertuples()
        ),
    )


def awards(file: Path) -> bool:
    data, rows = pd.read_csv(file), {}
    covariates = ["sex", "siblings", "immigrant", "father_ed", "mother_ed", "lagscore"]
    for cluster in (None, "school_id"):
        choices = {"analysis": {"cluster": cluster}}
        study = study_of(data, {"column": "treated"}, covariates, "Bagrut_status", **choices)
        rows[cluster or "none"] = study.estimates.iloc[0]
    shown = ["estimate", "standard_error", "low", "high", "p_value"]
    print_table(
        "Achievement awards: risk difference",
        ["Clusters", *shown],
        ([name, *(f"{row[column]:.3g}" for column in shown)] for name, row in rows.items()),
    )
    return not rows["school_id"]["significant"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    accurate = acic(folder / "acic2016")
    lalonde(folder / "lalonde_4groups.csv")
    return int(not (awards(folder / "achievement_awards_2001.csv") and accurate))


if __name__ == "__main__":
    sys.exit(main())
