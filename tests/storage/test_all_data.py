"""The all-data estimate in study files, shared results and exports."""

import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch.errors import ReadError
from repmatch.pipeline.stages.all_data import AllDataStage
from repmatch.pipeline.withholding import withhold
from repmatch.report.export import exports
from repmatch.report.text.methods_text import methods_paragraphs, references
from repmatch.storage.archive import pack
from repmatch.storage.parts.match import match_parts
from repmatch.storage.parts.results import results_parts
from repmatch.storage.study_file import read_study, results_bytes, study_bytes
from repmatch.study import all_data_of, full_results_of, pipeline_of
from tests.fixtures.make_v1 import FOLDER
from tests.storage.studies import assert_same, clinic, settings, usual_study
from tests.storage.test_markers import NUMBER, everything_in, holds_marker


def test_a_saved_estimate_is_not_fitted_again_even_for_another_seed(monkeypatch):
    study = usual_study()
    loaded = repmatch.Study(read_study(study_bytes(pipeline_of(study))).pipeline)
    with monkeypatch.context() as patch:
        patch.setattr(AllDataStage, "runner", None)
        assert_same(all_data_of(loaded.revise(loaded.settings.changed(seed=7))), all_data_of(study))
    other = study.settings.changed_in("analysis", alpha=0.2)
    assert_same(all_data_of(loaded.revise(other)), all_data_of(study.revise(other)))


def test_a_released_study_gets_the_estimate_only_from_its_data():
    full = repmatch.load(FOLDER / "full_v1.repmatch")
    assert not pipeline_of(full).all_data.is_done()
    fresh = repmatch.Study(full.data, full.settings, full.target_data).estimates
    assert_same(full.estimates.drop(columns="target"), fresh.drop(columns="target"))
    assert full.estimates["estimate"].notna().all()
    with pytest.raises(repmatch.RepmatchError, match="so it has none"):
        _ = repmatch.load(FOLDER / "results_v1.repmatch").estimates


def test_an_edited_outcome_of_an_unmatched_row_is_noticed():
    study, data = usual_study(), clinic()
    unmatched = data.drop(study.matched["match_row"] - 1)
    data.loc[unmatched["score"].first_valid_index(), "score"] += 5
    edited = pipeline_of(study.revise(data=data))
    with pytest.raises(ReadError, match="do not give the estimates"):
        read_study(pack(results_parts(full_results_of(study)) | match_parts(edited)))


def test_a_level_with_one_outcome_is_withheld_from_shared_results():
    data = clinic()
    top = np.flatnonzero(data["dose"] >= 0.4)
    data.loc[top, "score"] = np.nan
    data.loc[top[0], "score"] = NUMBER
    study = usual_study().revise(settings(outcomes=["score"]), data=data)
    assert study.level_means["unadjusted"].max() == NUMBER
    content = results_bytes(withhold(full_results_of(study)))
    assert not holds_marker(everything_in(content))
    shared = read_study(content).results
    assert shared.all_data.estimates["estimate"].isna().tolist() == [False, True]
    assert "withheld" in shared.all_data.estimates["note"][1]
    assert_same(withhold(shared), shared)


def test_the_exports_hold_the_estimates_and_the_weights(tmp_path):
    study = usual_study()
    exports.write_outputs(pipeline_of(study), tmp_path)
    written = pd.read_csv(tmp_path / "estimates.csv")
    np.testing.assert_allclose(written["low"], study.estimates["low"])
    assert_same(
        exports.result_tables(withhold(full_results_of(study)))["level_means"], study.level_means
    )
    assert_same(
        exports.weighted_rows(pipeline_of(study))["all_data_weight"].to_numpy(),
        study.weights.to_numpy(),
    )


def test_the_methods_describe_both_analyses_and_cite_what_they_use():
    paragraphs = methods_paragraphs(full_results_of(usual_study()))
    text, cited = " ".join(paragraphs), " ".join(references(paragraphs))
    assert all(words in text for words in ("integer programming", "entropy balancing", "E-values"))
    assert "Hainmueller J" in cited
    assert "Bell RM" not in cited
