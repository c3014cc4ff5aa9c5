import json

import pytest

pytest.importorskip("resource", reason="the peers' memory is measured with POSIX calls")

import importlib

from benchmarks import matching
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def cells(output, first):
    [line] = [line for line in output.splitlines() if line.startswith(f"| {first} |")]
    return [cell.strip() for cell in line.split("|")[1:-1]]


def test_a_tiny_run_measures_everything_and_reuses_saved_peers(tmp_path, capsys):
    saved = tmp_path / "peers.jsonl"
    case = "treatment = 1, 3000 simulated"
    run = {"imbalance": 12, "seconds": 7.0, "cpu_seconds": 2.0, "peak_mb": 345.0}
    saved.write_text(json.dumps({"case": case, "peer": "cbc", **run}) + "\n")

    matching.main(["--tiny", "--peers-from", str(saved)])

    output = capsys.readouterr().out
    level = cells(output, "treatment = 1")
    assert level[2] == "0"
    assert level[6] == "12 in 7.0 s (2.0 s of CPU), 345 MB"
    peers = [json.loads(line)["peer"] for line in saved.read_text().splitlines()]
    assert peers == ["cbc", "cbc_equalities", "highs"]
    assert "Largest imbalance 0;" in output
    assert cells(output, "Match, pair and tabulate 10 levels")[2].startswith("10 levels at imb")


@pytest.mark.parametrize("script", sorted(ROOT.glob("benchmarks/*.py")), ids=lambda path: path.stem)
def test_no_benchmark_names_what_has_gone(script):
    assert importlib.import_module(f"benchmarks.{script.stem}").__doc__
