"""Two levels keep their pairs whichever is the reference, in a study and in its file."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.errors import ReadError, WorkerError
from repmatch.matching.sets import Pairings
from repmatch.pipeline.withholding import withhold
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import pipeline_of, results_of
from repmatch.workers import run_all
from tests.storage.test_damage import edited, parts_of
from tests.studies import assert_perfect_match, confounded, settings_for

pytestmark = pytest.mark.slow

DATA = confounded().assign(dose=lambda data: data.index % 4)
LEVELS = ("0", "1", "2", "3")
PART = "match/pairings.json"


def fresh(reference="0", mutual=True, covariates="sex region"):
    """With so few covariates, most distances tie."""
    exposure = {"column": "dose", "reference": reference}
    more = {"template": {"size": 80}, "analysis": {"mutual_pairs": mutual}}
    return repmatch.run(DATA, settings_for(exposure, covariates, **more))


def against(study, reference):
    return study.revise(study.settings.changed_in("exposure", reference=reference))


def pairs(study, first, second):
    rows = pipeline_of(study).pairing.sets.rows
    return set(zip(rows[first], rows[second], strict=True))


@pytest.mark.parametrize("old_setting", [True, False])
def test_pairs_survive_a_swap_with_the_reference(old_setting):
    studies = {level: fresh(level, old_setting) for level in LEVELS}
    for a, b in permutations(LEVELS, 2):
        assert pairs(studies[a], a, b) == pairs(studies[b], a, b)


def test_a_swap_mirrors_the_estimate_and_its_interval():
    tables = {level: fresh(level).effects_table.set_index("level") for level in LEVELS}
    for a, b in permutations(LEVELS, 2):
        one, other = tables[a].loc[b], tables[b].loc[a]
        mirrored = [-other["estimate"], -other["high"], -other["low"], other["p_value"]]
        assert one[["estimate", "low", "high", "p_value"]].tolist() == pytest.approx(mirrored)


def test_turned_pairs_are_as_close_and_agree_as_asked():
    covariates = [{"column": "sex", "exact": True}, "region", "age"]
    turned, direct = (fresh(level, covariates=covariates) for level in ("2", "0"))
    assert_perfect_match(turned)
    sets = [pipeline_of(study).pairing.sets.rows for study in (turned, direct)]
    for level in LEVELS:
        sexes = DATA["sex"].to_numpy()[sets[0][["2", level]].to_numpy()]
        assert (sexes[:, 0] == sexes[:, 1]).all()
    # Recounted from the rows, since the table would not show pairs that were turned wrongly.
    gaps = [np.abs(np.diff(DATA["age"].to_numpy()[rows[["2", "0"]]])).mean() for rows in sets]
    assert gaps[0] == pytest.approx(gaps[1])


def test_every_two_levels_are_paired_once(monkeypatch):
    study, asked = fresh(), []

    def counting(tasks, cancel):
        asked.extend(tasks)
        return run_all(tasks, cancel)

    monkeypatch.setattr("repmatch.matching.sets.run_all", counting)
    for level in LEVELS:
        pipeline_of(against(study, level)).pairing.run()
    assert len(asked) == 3


def test_a_file_gives_its_authors_numbers_for_every_reference(monkeypatch):
    study = repmatch.Study(DATA, fresh("2").settings)
    matching = pipeline_of(study).matching
    matching.run()
    # Another machine may break ties in distance differently, as another seed does.
    matching.pairings = Pairings(matching.design.sample, matching.selected, seed=99)
    opened = repmatch.Study(read_study(study_bytes(pipeline_of(study))).pipeline)
    assert not pipeline_of(against(study, "0")).pairing.sets.rows.equals(
        pipeline_of(fresh("0")).pairing.sets.rows
    )
    monkeypatch.setattr("repmatch.matching.sets.pair", None)
    for level in LEVELS:
        ours, theirs = against(opened, level), against(study, level)
        pd.testing.assert_frame_equal(ours.matched, theirs.matched)
        pd.testing.assert_frame_equal(
            pipeline_of(ours).pairing.sets.pairing, pipeline_of(theirs).pairing.sets.pairing
        )


def test_a_file_is_the_same_whatever_was_paired_before():
    study = fresh()
    content = study_bytes(pipeline_of(study))
    pipeline_of(against(study, "3")).pairing.run()
    assert study_bytes(pipeline_of(study)) == content
    assert study_bytes(pipeline_of(repmatch.Study(read_study(content).pipeline))) == content


def test_only_a_small_study_with_its_data_stores_other_pairs(monkeypatch):
    assert PART in parts_of(study_bytes(pipeline_of(fresh())))
    assert PART not in parts_of(results_bytes(withhold(results_of(fresh()))))
    monkeypatch.setattr("repmatch.matching.sets._MOST_UNITS_SAVED", 4 * 80 - 1)
    assert PART not in parts_of(study_bytes(pipeline_of(fresh())))


def test_failing_workers_do_not_keep_a_study_unsaved(monkeypatch):
    def fail(*_):
        raise WorkerError("Busy.")

    study = fresh()
    with monkeypatch.context() as patch:
        patch.setattr("repmatch.matching.sets.run_all", fail)
        opened = repmatch.Study(read_study(study_bytes(pipeline_of(study))).pipeline)
    pd.testing.assert_frame_equal(against(opened, "3").matched, fresh("3").matched)


@pytest.mark.parametrize(
    "change",
    [
        lambda found: {"partners": found["partners"][1:]},
        lambda found: {"partners": found["partners"][:1] * 80},
        lambda found: {"partners": [10**30] * 80},
        lambda found: {"first": found["second"]},
        lambda found: {"first": "0"},
        lambda found: {"second": "none"},
        lambda found: {"mean_distance": -1.0},
    ],
)
def test_stored_pairs_that_do_not_fit_are_refused(change):
    content = study_bytes(pipeline_of(fresh()))
    with pytest.raises(ReadError, match="damaged"):
        read_study(edited(content, PART, "pairings", lambda every: [every[0] | change(every[0])]))
