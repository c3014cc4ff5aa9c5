"""The time that ten added columns take for a million rows: python -m benchmarks.formulas"""

import numpy as np
import pandas as pd

from benchmarks.measuring import timed
from repmatch import Settings
from repmatch.design.preparation.prepared import prepared

ROWS = 1_000_000
FORMULAS = [
    *("a - b", "a / b ** 2", "log(a)", "a >= 1", "sum(a, b, c)", "coalesce(c, a)", "end - start"),
    'ifelse(sex == "F", a < 1.3, a < 1)',
    'ifelse(a < 1, "low", ifelse(a < 2, "middle", "high"))',
    'isin(sex, "F") and not missing(c)',
]


def main() -> None:
    random = np.random.default_rng(0)
    a, b, c = random.lognormal(size=(3, ROWS))
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(900, size=ROWS), "D")
    data = pd.DataFrame({"a": a, "b": b, "c": np.where(c > 2, np.nan, c), "start": start})
    data = data.assign(end=start + pd.Timedelta(days=30), sex=random.choice(["F", "M"], ROWS))
    settings = Settings(derived=[{"name": f"x{n}", "formula": f} for n, f in enumerate(FORMULAS)])
    made, seconds = timed(lambda: prepared(data, settings))
    made.check()
    print(f"{len(FORMULAS)} formulas on {ROWS:,} rows: {seconds:.2f} s")


if __name__ == "__main__":
    main()
