"""The all-data estimate beside R's svyglm, on the school surveys whose census is known.

    python -m benchmarks.survey_api

It needs Rscript and R's survey package, whose data these are. Each method's interval is set against
that method's own value in the census. Prints the table of docs/validation.md.
"""

import subprocess
import tempfile
from pathlib import Path

import pandas as pd

import repmatch
from benchmarks.measuring import print_table

SCRIPT = """
suppressMessages(library(survey)); data(api)
designs <- list(
  apisrs = svydesign(~1, weights = ~pw, data = apisrs),
  apistrat = svydesign(~1, strata = ~stype, weights = ~pw, data = apistrat),
  apiclus1 = svydesign(~dnum, weights = ~pw, data = apiclus1),
  apiclus2 = svydesign(~dnum, weights = ~pw, data = apiclus2))
for (name in c("apipop", names(designs))) write.csv(get(name), paste0(name, ".csv"), na = "")
rows <- expand.grid(
  sample = names(designs), exposure = c("awards", "sch.wide", "comp.imp", "both"),
  outcome = c("api00", "api99", "growth", "pct.resp", "api.stu"), stringsAsFactors = FALSE)
found <- t(mapply(function(sample, exposure, outcome) {
  model <- reformulate(c(exposure, "meals", "ell", "stype"), outcome)
  c(coef(lm(model, apipop))[2], confint(svyglm(model, designs[[sample]]))[2, ])
}, rows$sample, rows$exposure, rows$outcome))
write.csv(cbind(rows, census = found[, 1], low = found[, 2], high = found[, 3]), "r.csv")
"""
DESIGNS = {
    "apipop": {},
    "apisrs": {"weights": "pw"},
    "apistrat": {"weights": "pw", "strata": "stype"},
    "apiclus1": {"weights": "pw", "cluster": "dnum"},
    "apiclus2": {"weights": "pw", "cluster": "dnum"},
}


def estimates(folder: Path, sample: str, exposure: str, outcomes: list[str]) -> pd.DataFrame:
    settings = repmatch.Settings(
        exposure={"column": exposure, "reference": "No"},
        covariates=[{"column": column} for column in ("meals", "ell", "stype")],
        outcomes=outcomes,
        analysis=DESIGNS[sample],
    )
    found = repmatch.Study(pd.read_csv(folder / f"{sample}.csv"), settings).estimates
    return found.assign(sample=sample, exposure=exposure)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "api.R").write_text(SCRIPT)
        subprocess.run(["Rscript", "api.R"], cwd=folder, check=True)
        theirs = pd.read_csv(folder / "r.csv")
        outcomes, exposures = (list(theirs[key].unique()) for key in ("outcome", "exposure"))
        ours = pd.concat(estimates(folder, s, e, outcomes) for s in DESIGNS for e in exposures)
    census = ours[ours["sample"] == "apipop"].rename(columns={"estimate": "census"})
    ours = ours.merge(census[["exposure", "outcome", "census"]])
    rows = []
    for sample in theirs["sample"].unique():
        both = [table[table["sample"] == sample] for table in (ours, theirs)]
        held = [own["census"].between(own["low"], own["high"]).sum() for own in both]
        widths = [
            (own := each.set_index(["exposure", "outcome"]))["high"] - own["low"] for each in both
        ]
        rows.append([sample, len(both[0]), *held, f"{(widths[0] / widths[1]).median():.2f}"])
    headings = ["Sample", "Intervals", "Ours hold", "R's hold", "Our width over R's"]
    print_table("The api surveys", headings, rows)


if __name__ == "__main__":
    main()
