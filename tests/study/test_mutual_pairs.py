"""Two levels keep their pairs whichever is the reference, in a study and in its file."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.errors import ReadError, WorkerError
from repmatch.matching.sets import Pairings
from repmatch.storage.study_file import read_study, study_bytes
from repmatch.workers import run_all
from tests.storage.test_damage import edited, parts_of
from tests.studies import assert_perfect_match, confounded, settings_for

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
    return set(zip(study.sets.rows[first], study.sets.rows[second], strict=True))


@pytest.mark.parametrize("mutual", [True, False])
def test_only_mutual_pairs_survive_a_swap_with_the_reference(mutual):
    studies = {level: fresh(level, mutual) for level in LEVELS}
    for a, b in permutations(LEVELS, 2):
        assert (pairs(studies[a], a, b) == pairs(studies[b], a, b)) == mutual


def test_a_swap_mirrors_the_estimate_and_its_interval():
    tables = {level: fresh(level).effects_table.set_index("level") for level in LEVELS}
    for a, b in permutations(LEVELS, 2):
        one, other = tables[a].loc[b], tables[b].loc[a]
        mirrored = [-other["estimate"], -other["high"], -other["low"], other["p_value"]]
        assert one[["estimate", "low", "high", "p_value"]].tolist() == pytest.approx(mirrored)


def test_with_the_first_level_as_reference_nothing_changes():
    pd.testing.assert_frame_equal(fresh().matched, fresh(mutual=False).matched)


def test_mutual_pairs_are_as_close_and_agree_as_asked():
    covariates = [{"column": "sex", "exact": True}, "region", "age"]
    mutual, direct = (fresh("2", choice, covariates) for choice in (True, False))
    assert_perfect_match(mutual)
    pd.testing.assert_frame_equal(mutual.sets.pairing, direct.sets.pairing, rtol=1e-9)
    for level in LEVELS:
        sexes = DATA["sex"].to_numpy()[mutual.sets.rows[["2", level]].to_numpy()]
        assert (sexes[:, 0] == sexes[:, 1]).all()
    # Recounted from the rows, since the table would not show pairs that were turned wrongly.
    gaps = [
        np.abs(np.diff(DATA["age"].to_numpy()[study.sets.rows[["2", "0"]].to_numpy()])).mean()
        for study in (mutual, direct)
    ]
    assert gaps[0] == pytest.approx(gaps[1], abs=0.5)


def test_pairing_ahead_pairs_every_two_levels_once_and_follows_a_change_of_rule(monkeypatch):
    study, asked = fresh(), []

    def counting(tasks, cancel):
        asked.extend(tasks)
        return run_all(tasks, cancel)

    monkeypatch.setattr("repmatch.matching.sets.run_all", counting)
    study.pair_ahead().join()
    for level in LEVELS:
        against(study, level).match()
    assert len(asked) == 3
    study.revise(study.settings.changed_in("analysis", mutual_pairs=False)).pair_ahead().join()
    assert len(asked) == 3 + 6


def test_pairing_ahead_prepares_the_other_rule_for_the_current_reference(monkeypatch):
    expected = {mutual: fresh("3", mutual).matched for mutual in (False, True)}
    study = fresh()
    study.pair_ahead().join()
    study = against(study, "3").match()
    study.pair_ahead().join()
    monkeypatch.setattr("repmatch.matching.sets.pair", None)
    for mutual, matched in expected.items():
        study = study.revise(study.settings.changed_in("analysis", mutual_pairs=mutual))
        pd.testing.assert_frame_equal(study.matched, matched)


def test_a_file_gives_its_authors_numbers_for_every_reference(monkeypatch):
    study = repmatch.Study(DATA, fresh("2").settings).match()
    # Another machine may break ties in distance differently, as another seed does.
    elsewhere = Pairings(study.sample, study.selected, seed=99)
    study.restore(pairings=elsewhere, sets=elsewhere.sets("2", mutual=True))
    opened = read_study(study_bytes(study, with_data=True)).study
    assert not against(study, "0").sets.rows.equals(fresh("0").sets.rows)
    monkeypatch.setattr("repmatch.matching.sets.pair", None)
    for level in LEVELS:
        ours, theirs = against(opened, level), against(study, level)
        pd.testing.assert_frame_equal(ours.matched, theirs.matched)
        pd.testing.assert_frame_equal(ours.sets.pairing, theirs.sets.pairing)


def test_a_file_is_the_same_whatever_was_paired_before():
    study = fresh()
    content = study_bytes(study, with_data=True)
    study.pairings.look_ahead(mutual=False).join()
    assert study_bytes(study, with_data=True) == content
    assert study_bytes(read_study(content).study, with_data=True) == content


def test_only_a_small_mutual_study_with_its_data_stores_other_pairs(monkeypatch):
    assert PART in parts_of(study_bytes(fresh(), with_data=True))
    assert PART not in parts_of(study_bytes(fresh(), with_data=False))
    assert PART not in parts_of(study_bytes(fresh(mutual=False), with_data=True))
    monkeypatch.setattr("repmatch.matching.sets.MOST_UNITS_AHEAD", 4 * 80 - 1)
    assert PART not in parts_of(study_bytes(fresh(), with_data=True))


def test_failing_workers_do_not_keep_a_study_unsaved(monkeypatch):
    def fail(*_):
        raise WorkerError("Busy.")

    study = fresh()
    with monkeypatch.context() as patch:
        patch.setattr("repmatch.matching.sets.run_all", fail)
        opened = read_study(study_bytes(study, with_data=True)).study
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
    content = study_bytes(fresh(), with_data=True)
    with pytest.raises(ReadError, match="damaged"):
        read_study(edited(content, PART, "pairings", lambda every: [every[0] | change(every[0])]))
