"""Odd, degenerate and bad input: a stated result or a clear message."""

from dataclasses import fields
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from repmatch.analysis.matched_contrasts import contrasts
from repmatch.analysis.outcomes import prepare_outcome
from repmatch.analysis.pairs.sensitivity import critical_gamma, p_value_bound
from repmatch.errors import DataError, RepmatchError, SettingsError
from tests.analysis.pairs.helpers import analyse, binary_pairs, pairs_of

methods = pytest.mark.parametrize("method", ["signed_rank", "friedman"])


@pytest.fixture
def sets():
    values = np.random.default_rng(0).normal(size=(60, 3)) + np.arange(3)
    return pd.DataFrame(values, columns=["a", "b", "c"])


@pytest.mark.parametrize(
    ("values", "event", "numbers"),
    [
        ([0, 1, None], "1", [0, 1, np.nan]),
        ([2.0, 1.0], "2", [1, 0]),
        ([True, False, None], "True", [1, 0, np.nan]),
        (pd.array([True, False, None]), "True", [1, 0, np.nan]),
        (["YES", "no", None], "YES", [1, 0, np.nan]),
        (["dead", "alive"], "dead", [1, 0]),
        (pd.Categorical(["Yes", "No"], ["Yes", "No"]), "Yes", [1, 0]),
        (pd.Categorical(["low", "high"], ["low", "unused", "high"]), "high", [0, 1]),
        (pd.Categorical([3, 1, 2, None]), None, [3, 1, 2, np.nan]),
        (pd.array([3, 1, 2, None]), None, [3, 1, 2, np.nan]),
        (pd.Series([3, 1.5, 2, None], dtype=object), None, [3, 1.5, 2, np.nan]),
        ([5, 5], None, [5, 5]),
    ],
)
def test_outcome_columns(values, event, numbers):
    outcome = prepare_outcome(pd.Series(values), "y", None)
    assert (outcome.event, bool(outcome.labels)) == (event, event is not None)
    np.testing.assert_array_equal(outcome.values, numbers)


@pytest.mark.parametrize(
    ("values", "event"), [(["alive", "dead"], "alive"), ([0, 1], "0.0"), ([False, True], "false")]
)
def test_the_user_picks_the_event(values, event):
    assert prepare_outcome(pd.Series(values), "y", event).values.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("values", "event", "message"),
    [
        (["1", "2", "<5"], None, "not numeric.*“<5”.*Recode"),
        ([1, np.inf, 2, -np.inf], None, r"infinite.*2 rows \(row 2, 4\).*missing"),
        ([np.nan, np.nan], None, "missing in every row"),
        (["yes", None], None, "“yes” wherever.*blank_means_no"),
        (pd.date_range("2020", periods=3), None, "not numeric"),
        (["alive", "dead"], "died", "no value “died”.*“alive”, “dead”"),
    ],
)
def test_bad_outcome_columns(values, event, message):
    with pytest.raises(RepmatchError, match=f"“weight”.*{message}"):
        prepare_outcome(pd.Series(values), "weight", event)


def test_binary_outcomes_in_any_spelling():
    table = binary_pairs(14, 3, 5, 20)
    expected = contrasts(table)
    assert expected["estimate"].item() == pytest.approx(11 / 42)
    words = table.map(["alive", "dead"].__getitem__)
    for spelling in (table.astype(bool), table.astype("boolean"), table + 1, words):
        pd.testing.assert_frame_equal(contrasts(spelling, method="friedman"), expected)
    assert contrasts(words, event="alive")["low"].item() == -expected["high"].item()
    effects = analyse(words)
    assert (effects.event, effects.non_event) == ("dead", "alive")
    assert effects.pair_counts.iloc[0].tolist() == ["level", 5, 14, 3, 20]


def test_any_column_can_be_the_reference(sets):
    sets.columns = [10, 0, 5]
    unchanged = sets.copy()
    found = contrasts(sets, reference=0)
    assert found.index.tolist() == [10, 5]
    assert found.loc[10, "estimate"] == -contrasts(sets).loc[0, "estimate"]
    pd.testing.assert_frame_equal(sets, unchanged)


def test_a_missing_outcome_drops_its_pair_or_its_set(sets):
    sets.loc[:4, "b"] = np.nan
    by_pair, by_set = analyse(sets).table, analyse(sets, method="friedman").table
    assert by_pair["pairs_dropped"].tolist() == [5, 0]
    assert by_set["pairs_dropped"].tolist() == [5, 5]
    assert by_pair["estimate"][0] == contrasts(sets.dropna()).loc["b", "estimate"]
    assert by_set["low"].tolist() == contrasts(sets.dropna(), method="friedman")["low"].tolist()
    assert "5 of 60 pairs, so balance is no longer exact" in by_pair["note"][0]
    assert by_pair["note"][1] == ""


@methods
def test_a_level_without_outcomes_leaves_the_others_standing(sets, method):
    sets["b"] = np.nan
    effects = analyse(sets, method=method)
    empty, other = effects.table.itertuples()
    assert empty.pairs == 0
    assert "no matched unit of this level" in empty.note
    assert other.significant
    assert other.pairs == 60
    assert set(effects.curves["level"]) == {"c"}
    with pytest.raises(DataError, match="compare “b” with"):
        contrasts(sets, method=method)


@methods
def test_a_reference_without_outcomes(sets, method):
    effects = analyse(sets.assign(a=np.nan), method=method)
    assert effects.table["note"].str.contains("of the reference").all()
    assert effects.gammas == []


def test_no_complete_set(sets):
    sets.loc[:29, "b"] = sets.loc[30:, "c"] = np.nan
    assert analyse(sets, method="friedman").table["note"].str.contains("signed-rank").all()


@methods
@pytest.mark.parametrize("values", [np.full(60, 4.0), np.arange(60.0), np.arange(20.0)])
def test_all_differences_zero(values, method):
    row = analyse({"a": values, "b": values, "c": values}, method=method).table.iloc[0]
    assert (row.estimate, row.low, row.high, row.p_value) == (0, 0, 0, 1)
    assert "same outcome in every pair" in row.note
    assert p_value_bound(values - values, 2) == 1
    assert critical_gamma(values - values) is None


@methods
@pytest.mark.parametrize("table", [[[1.0, 2, 4], [2, 7, 3]], [[1.0, 2, 4]]])
def test_too_few_pairs(table, method):
    effects = analyse(table, method=method)
    row = effects.table.iloc[0]
    assert (row.low, row.high) == (-np.inf, np.inf)
    assert "too few pairs" in row.note
    assert effects.table.filter(regex="^(?!critical)").notna().all(axis=None)
    assert effects.ranges.notna().all(axis=None)


def test_mostly_zero_differences_point_to_the_mean():
    row = analyse(pairs_of(np.r_[np.zeros(170), np.arange(1, 31)])).table.iloc[0]
    assert row.estimate == pytest.approx(0)
    assert row.mostly_ties
    assert row.significant
    assert 0 < row.mean_low < row.mean_difference == 465 / 200
    assert "use the mean difference" in row.note


def test_the_unadjusted_difference_uses_every_observed_row():
    outcome = prepare_outcome(pd.Series([1, 2, 9, 4, 6, np.nan, 20]), "y", None)
    matched = pd.DataFrame({"a": [0, 1], "b": [3, 4]})
    rows = {"a": np.arange(3), "b": np.arange(3, 7)}
    row = outcome.in_pairs(matched, rows, reference="b").table.iloc[0]
    assert (row.level, row.mean_difference, row.unadjusted) == ("a", -3.5, -6)


@pytest.mark.parametrize("pairs", [20, 60])
def test_summaries_can_be_saved_and_hide_an_extreme_value(sets, pairs):
    sets.loc[0, "c"] = 987_654.0
    effects = analyse(sets[:pairs])
    for field in fields(effects):
        value = getattr(effects, field.name)
        if isinstance(value, pd.DataFrame):
            pd.testing.assert_frame_equal(pd.read_parquet(BytesIO(value.to_parquet())), value)
            if field.name == "rows":
                value = effects.table
            numbers = value.select_dtypes("number").filter(regex="^(?!mean|unadj|gamma)")
            assert not numbers.abs().replace(np.inf, 0).gt(1000).any(axis=None), field.name


@pytest.mark.parametrize("wrap", [list, tuple, iter, np.array, pd.Series, pd.array])
def test_differences_in_any_container(wrap):
    assert p_value_bound(wrap([3, 1, -2, None, 4, 5]), 1) == pytest.approx(3 / 32)


@pytest.mark.parametrize(
    "differences", [[], [np.nan], [1, np.inf], ["a", "b"], "12", [[1, 2]], np.ones((2, 2)), 3, None]
)
def test_bad_differences(differences):
    with pytest.raises(DataError):
        critical_gamma(differences)


@pytest.mark.parametrize("gamma", [0.5, np.nan, np.inf, "2", None])
def test_bad_gamma(gamma):
    with pytest.raises(SettingsError, match="at least 1"):
        p_value_bound([1, 2], gamma)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda sets: sets.to_numpy(), {}, "Give a DataFrame"),
        (lambda sets: sets[["a"]], {}, "at least two levels"),
        (lambda sets: sets[:0], {}, "one matched set"),
        (lambda sets: sets[["a", "b", "b"]], {}, "named “b”"),
        (lambda sets: sets.assign(b=np.inf), {}, "level “b” is infinite"),
        (lambda sets: sets.assign(b="x"), {}, "not numeric.*“x”"),
        (lambda sets: sets, {"reference": "z"}, "“z” is not a level"),
        (lambda sets: sets, {"alpha": 5}, "between 0 and 1"),
        (lambda sets: sets, {"method": "t"}, "“signed_rank”, “friedman”"),
    ],
)
def test_bad_contrasts(sets, change, options, message):
    with pytest.raises(RepmatchError, match=message):
        contrasts(change(sets), **options)
