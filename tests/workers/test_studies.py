"""Real studies through the pool."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import repmatch
from repmatch import workers
from repmatch.examples import EXAMPLES, simulate_earthquake
from repmatch.study import results_of

pytestmark = pytest.mark.slow


def matched_students(seed):
    settings = EXAMPLES["earthquake"].settings().changed(seed=seed, outcomes=())
    settings = settings.changed(covariates=settings.covariates[:5]).changed_in("template", size=100)
    study = repmatch.run(simulate_earthquake(6000, seed), settings)
    assert results_of(study).solving["imbalance"].tolist() == [0, 0, 0]
    return study.matched[["student", "match_level", "match_set"]].to_numpy().tolist()


def test_eight_visitors_at_once_get_what_each_gets_alone_with_one_worker(monkeypatch):
    with ThreadPoolExecutor(8) as visitors:
        together = list(visitors.map(matched_students, range(8)))
    workers.shut_down()
    monkeypatch.setenv("REPMATCH_WORKERS", "1")
    assert together == [matched_students(seed) for seed in range(8)]
