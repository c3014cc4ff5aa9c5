"""Reading an ordered scale."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from repmatch import read_table
from repmatch.analysis.outcomes import chosen_outcomes
from repmatch.design.outcomes.scale import suggested_order
from repmatch.errors import RepmatchError
from tests.studies import settings_for

WORDS = ["good", "poor", "fair", None]


def read(column, order=None):
    data = column if isinstance(column, pd.DataFrame) else pd.DataFrame({"y": column})
    analysis = {"scales": {"y": order}} if order else {}
    return chosen_outcomes(data, settings_for(analysis=analysis))[0]


def labelled(tmp_path, codes, labels):
    file = tmp_path / "survey.sav"
    table = pd.DataFrame({"y": codes, "x": 1.0})
    pyreadstat.write_sav(table, file, variable_value_labels={"y": labels})
    return read_table(file)


def test_words_are_scored_in_the_order_given():
    np.testing.assert_array_equal(read(WORDS, ["poor", "Fair", "good"]).values, [3, 1, 2, np.nan])


def test_an_ordered_categorical_keeps_its_unused_steps():
    column = pd.Categorical(WORDS, ["poor", "fair", "middling", "good"], ordered=True)
    np.testing.assert_array_equal(read(column).values, [4, 1, 2, np.nan])


@pytest.mark.parametrize("column", [WORDS, pd.Categorical(WORDS)])
def test_alphabetical_order_is_not_taken_for_a_scale(column):
    with pytest.raises(RepmatchError, match="If it is an ordered scale, give its order"):
        read(column)


def test_labelled_codes_are_the_scores_even_in_alphabetical_order(tmp_path):
    data = labelled(tmp_path, [0, 1, 3], {0: "Bad", 1: "Fair", 2: "Good", 3: "Great"})
    assert list(read(data).values) == [0, 1, 3]


def test_codes_are_the_scores_where_only_the_ends_have_labels(tmp_path):
    data = labelled(tmp_path, [0, 1, 2, 4, 5], {0: "None", 5: "Worst"})
    assert list(read(data).values) == [0, 1, 2, 4, 5]


def test_steps_that_count_from_zero_keep_their_numbers():
    assert list(read([0, 3, 1], [0, 1, 2, 3]).values) == [0, 3, 1]
    assert list(read([0, 3, 1], [3, 2, 1, 0]).values) == [4, 1, 3]


def test_a_missing_code_leaves_the_other_scores_as_they_are():
    steps = ["poor", "fair", "middling", "good", "void"]
    data = pd.DataFrame({"y": pd.Categorical([*WORDS, "void"], steps, ordered=True)})
    (found,) = chosen_outcomes(data, settings_for(analysis={"missing_codes": {"y": ["void"]}}))
    np.testing.assert_array_equal(found.values, [4, 1, 2, np.nan, np.nan])


def test_dont_know_is_no_step_and_is_counted(tmp_path):
    data = labelled(tmp_path, [1, 2, 3, 4, 4], {1: "No", 2: "Some", 3: "Much", 4: "Don't know"})
    found = read(data)
    np.testing.assert_array_equal(found.values, [1, 2, 3, np.nan, np.nan])
    assert "“Don't know”, so the outcome is missing in 2 more rows" in found.scale.warnings[0]


def test_a_code_far_from_the_rest_is_a_question(tmp_path):
    data = labelled(tmp_path, [1, 2, 3, 9], {1: "Nein", 2: "Etwas", 3: "Sehr", 9: "Sonstiges"})
    with pytest.raises(RepmatchError, match=r"uneven codes.*9 = “Sonstiges”"):
        read(data)


@pytest.mark.parametrize(
    ("order", "message"),
    [(["poor", "good"], "does not list “fair”"), (["poor", "fair", "good", "poor"], "each once")],
)
def test_a_faulty_order_is_refused(order, message):
    with pytest.raises(RepmatchError, match=message):
        read(WORDS, order)


def test_usual_words_suggest_their_order():
    assert suggested_order(pd.Series([*WORDS, "Refused"])) == ("poor", "fair", "good")
