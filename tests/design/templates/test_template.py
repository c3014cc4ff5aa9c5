import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse, stats

import repmatch
from repmatch import RepmatchError, Study
from repmatch.design.templates import picking
from repmatch.examples import EXAMPLES
from repmatch.study import pipeline_of, results_of
from tests.studies import (
    REAL_STUDIES,
    assert_perfect_match,
    assert_valid_match,
    confounded,
    settings_for,
    with_absent_category,
)

pytestmark = pytest.mark.slow


def lp_bound(study, free_shares):
    """The largest fractional template, from HiGHS: units first, then the category totals."""
    bins = pd.DataFrame(
        {c.column: c.codes for c in pipeline_of(study).design.sample.covariates}
    ).astype("category")
    indicators = pd.get_dummies(bins).astype(float)
    levels = [
        sparse.csr_array(indicators.iloc[r].T)
        for r in pipeline_of(study).design.sample.levels.values()
    ]
    shares = indicators.iloc[pipeline_of(study).design.sample.rows].mean().to_numpy()
    totals = np.eye(len(shares)) if free_shares else shares[:, None]
    matrix = sparse.hstack([sparse.block_diag(levels), -np.vstack([totals] * len(levels))])
    first = np.arange(matrix.shape[1]) < levels[0].shape[1]
    bounds = [(0, 1)] * len(pipeline_of(study).design.sample.rows) + [(0, None)] * totals.shape[1]
    return -optimize.linprog(
        -1.0 * first, A_eq=matrix, b_eq=np.zeros(matrix.shape[0]), bounds=bounds
    ).fun


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("name", ["nhefs", *REAL_STUDIES])
def test_the_largest_size_is_near_the_lp_bound_and_perfectly_balanced(name, overlap, request):
    if name in EXAMPLES:
        data, settings = EXAMPLES[name].load(), EXAMPLES[name].settings()
    else:
        data = repmatch.read_table(request.getfixturevalue("shared") / "data" / name)
        settings = settings_for(*REAL_STUDIES[name])
    if overlap:
        settings = settings.changed(target={"overlap": True}, template={"max_size": 5000})
    study = repmatch.run(data, settings)
    assert_perfect_match(study)
    bound = lp_bound(study, overlap)
    assert 0.9 * bound <= results_of(study).size <= bound + 1e-4
    assert not pipeline_of(study).effects.all[0].curves.empty
    if not overlap:
        assert study.feasibility.bound == int(bound + 1e-6)


def test_the_closest_template_is_within_a_unit_of_every_share():
    data = confounded()
    rows = Study(data, settings_for(template={"size": 137})).template_rows
    assert rows["id"].is_unique
    for column in ("sex", "region"):
        gaps = rows[column].value_counts() - 137 * data[column].value_counts(normalize=True)
        assert gaps.abs().max() < 1


@pytest.mark.parametrize("size", [23, 50, 77, 101])
def test_nested_covariates_stay_consistent(size):
    data = confounded()
    data["town"] = data["region"] + (data.index % 7).astype(str)
    study = repmatch.run(data, settings_for(covariates="region town sex", template={"size": size}))
    assert_perfect_match(study)
    comparison = pipeline_of(study).templating.comparison
    assert (comparison["template"] - size * comparison["target_share"]).abs().max() < 2


def test_the_best_draw_is_nearest_in_rank_based_mahalanobis_distance():
    data = confounded(400)
    study = Study(
        data, settings_for(covariates="sex region", template={"size": 31, "method": "draws"})
    )
    ranks = stats.rankdata(pd.get_dummies(data[["sex", "region"]]), axis=0)
    inverse = np.linalg.pinv(np.corrcoef(ranks.T), rtol=1e-9)

    def distance(rows):
        gap = ranks[rows].mean(axis=0) - ranks.mean(axis=0)
        return gap @ inverse @ gap

    rng = np.random.default_rng(study.settings.seed)
    draws = [rng.choice(len(data), 31, replace=False) for _ in range(picking.DRAWS)]
    assert distance(pipeline_of(study).templating.template.rows) == pytest.approx(
        min(map(distance, draws))
    )


def test_the_seed_fixes_the_template():
    def rows(seed):
        return pipeline_of(
            Study(confounded(), settings_for(seed=seed, template={"size": 50}))
        ).templating.template.rows.tolist()

    assert rows(1) == rows(1) != rows(2)


def test_an_absent_category_is_named_with_the_remedies():
    with pytest.raises(RepmatchError) as refusal:
        repmatch.run(with_absent_category(), settings_for(template={"strict": True}))
    for words in ("“east” of “region”", "absent from level “high”", "Merge", "fewer bins",
                  "leave it out", "drop the level", "overlap population"):  # fmt: skip
        assert words in str(refusal.value)


def test_every_remedy_for_an_absent_category_works_and_says_if_the_target_changes():
    study = Study(with_absent_category(), settings_for())
    assert study.feasibility.scarce[["level", "category", "there"]].to_numpy().tolist() == [
        ["high", "east", 0]
    ]
    assert {remedy.action.split()[0] for remedy in study.remedies} == {
        "Merge",
        "Leave",
        "Drop",
        "Use",
    }
    for remedy in study.remedies:
        mended = study.revise(remedy.settings)
        assert_perfect_match(mended)
        assert 0.9 * remedy.size <= results_of(mended).size <= remedy.size
        assert remedy.changes_target == (results_of(mended).target != "the whole sample")


def test_a_size_out_of_reach_is_matched_as_nearly_as_possible_and_a_smaller_one_offered():
    study = repmatch.run(confounded(), settings_for(template={"size": 450}))
    assert_valid_match(study)
    assert results_of(study).solving["optimal"].all()
    assert "Balance is not perfect" in study.warnings[0]
    assert not study.effects_table["perfect_balance"].all()
    assert not study.feasibility.works
    smaller = next(remedy for remedy in study.remedies if remedy.solved)
    assert_perfect_match(mended := study.revise(smaller.settings))
    assert results_of(mended).size == smaller.size == study.feasibility.largest < 450
    assert any("bins for age" in remedy.action for remedy in study.remedies)


def imbalance_on(study, covariate):
    table = study.balance_table.query("covariate == @covariate")
    return table.iloc[:, 3:].sub(table["template"], axis=0).abs().to_numpy().sum()


@pytest.mark.parametrize("first", ["a", "b"])
def test_a_high_priority_covariate_is_balanced_first(first):
    # In level 1 the two covariates are equal, so only one of them can have the template's counts.
    data = pd.DataFrame(
        {
            "level": [0] * 40 + [1] * 80,
            "a": [0, 0, 0, 1] * 10 + [0, 1] * 40,
            "b": [0, 1, 1, 1] * 10 + [0, 1] * 40,
        }
    )
    covariates = [{"column": name, "priority": name == first} for name in "ab"]
    settings = settings_for("level", covariates, (), target={"level": 0}, template={"size": 40})
    study = repmatch.run(data, settings)
    assert_valid_match(study)
    assert {name: imbalance_on(study, name) for name in "ab"} == {"a": 40, "b": 40, first: 0}
    assert results_of(study).solving["optimal"].all()


@pytest.mark.parametrize("exact", [["region"], ["sex", "region"]])
def test_pairs_agree_exactly(exact):
    covariates = [{"column": name, "exact": name in exact} for name in ("sex", "region", "age")]
    study = repmatch.run(confounded(), settings_for(covariates=covariates))
    assert_perfect_match(study)
    assert (study.matched.groupby("match_set")[exact].nunique() == 1).all(axis=None)


def test_pairs_that_cannot_agree_are_counted():
    covariates = [{"column": "region", "exact": True}]
    study = repmatch.run(
        with_absent_category(),
        settings_for(covariates=covariates, template={"size": 100, "strict": True}),
    )
    regions = study.matched.pivot(index="match_set", columns="match_level", values="region")
    assert (
        f"{(regions['high'] != regions['low']).sum()} pairs could not agree"
        in results_of(study).shortfalls[-1]
    )


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("balance_bins", [True, False])
def test_a_mean_is_balanced_within_its_tolerance(balance_bins, overlap):
    data = confounded()
    data["age"] = data["age"].mask(data.index % 4 == 0)
    age = {"column": "age", "quantiles": 2}
    loose = repmatch.run(
        data, settings_for(covariates=["sex", age], template={"size": 200, "strict": True})
    )
    assert "unbinned mean of “age”" in loose.warnings[0]
    age |= {"mean_tolerance": 0.01, "balance_bins": balance_bins}
    study = repmatch.run(data, settings_for(covariates=["sex", age], target={"overlap": overlap}))
    assert_perfect_match(study)
    wanted = (
        results_of(study).balance.numeric["target_mean"].iloc[0] if overlap else data["age"].mean()
    )
    means = study.matched.groupby("match_level")["age"].mean()
    assert (means - wanted).abs().max() <= 0.01 * data["age"].std() + 1e-9
    assert not any("mean" in warning for warning in study.warnings)


def two_levels(first, second):
    cells = [
        (arm, r)
        for arm, counts in (("a", first), ("b", second))
        for r, n in counts.items()
        for _ in range(n)
    ]
    return pd.DataFrame(cells, columns=["arm", "r"])


def test_a_stray_row_too_rare_for_the_template_does_not_block_the_study():
    data = two_levels({"S": 40, "W": 60}, {"N": 1, "S": 150, "W": 149})
    study = repmatch.run(data, settings_for("arm", "r", ()))
    assert_perfect_match(study)
    assert results_of(study).size == study.feasibility.bound == int(40 / (190 / 399))
    assert "“r: N”" in results_of(study).notes[0]


@pytest.mark.parametrize(
    "target", [{"leave_out": {"r": ["W"]}}, {"shares": {"r": {"N": 50, "S": 50}}}]
)
def test_a_merge_never_brings_units_into_the_target(target):
    data = two_levels({"N": 40, "S": 30, "W": 30}, {"N": 0, "S": 50, "W": 50})
    study = Study(data, settings_for("arm", "r", (), target=target))
    (merge,) = [remedy for remedy in study.remedies if remedy.action.startswith("Merge")]
    assert set(study.revise(merge.settings).matched["r"]) == {"N", "S"}


def test_remedies_for_a_size_above_a_levels_units_can_all_be_applied():
    study = Study(confounded(200), settings_for(template={"size": 150}))
    assert len(study.remedies) > 3
    for remedy in study.remedies:
        assert_perfect_match(study.revise(remedy.settings))


def test_an_own_template_gets_the_remedies_that_leave_it_whole():
    data = with_absent_category()
    study = Study(data, settings_for(target={"ids": list(data["id"][:60]), "id_column": "id"}))
    merge = next(remedy for remedy in study.remedies if remedy.action.startswith("Merge"))
    assert_perfect_match(mended := study.revise(merge.settings))
    assert results_of(mended).size == merge.size == 60


def test_the_overlap_population_shrinks_until_its_means_can_be_met():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"arm": [0, 1] * 300, "x": rng.normal([0, 1.5] * 300)})
    covariates = [{"column": "x", "mean_tolerance": 0.05, "balance_bins": False}]
    study = repmatch.run(data, settings_for("arm", covariates, (), target={"overlap": True}))
    assert np.ptp(study.matched.groupby("arm")["x"].mean()) <= 0.1 * data["x"].std() + 1e-9


def test_with_too_many_categories_the_template_is_called_unsolved_and_fewer_bins_are_offered():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 40))).add_prefix("x")
    settings = settings_for("arm", data.columns, (), template={"max_size": 60})
    study = Study(data.assign(arm=data.index % 2), settings)
    assert not pipeline_of(study).templating.template.solved
    assert "perfect balance at no size" in pipeline_of(study).templating.template.notes[0]
    (remedy,) = study.remedies
    assert {covariate.quantiles for covariate in remedy.settings.covariates} == {3}
