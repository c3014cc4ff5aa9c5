"""Edit a study at random, and compare it with a fresh one and with its file after each edit.

python -m benchmarks.revisions [--edits 40] [--seed 0]
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

import repmatch
from tests.pipeline.edits import EDITS, differences, numbers, start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edits", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    study, faults = start(), 0
    numbers(study)
    with tempfile.TemporaryDirectory() as folder:
        for name in random.Random(options.seed).choices(list(EDITS), k=options.edits):
            settings, data = EDITS[name](study)
            revised = study.revise(settings, data=data)
            found = numbers(revised)
            stale = differences(found, numbers(repmatch.Study(data, settings)))
            if "refusal" not in found:
                repmatch.save(revised, Path(folder) / "study")
                study = repmatch.load(Path(folder) / "study")
                stale += differences(found, numbers(study))
            print(f"{name}: {stale or found.get('refusal', 'the same')}")
            faults += bool(stale)
    return faults


if __name__ == "__main__":
    sys.exit(main())
