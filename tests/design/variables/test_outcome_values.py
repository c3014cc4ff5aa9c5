import numpy as np
import pandas as pd
import pytest

import repmatch
from repmatch import RepmatchError, Study
from repmatch.analysis.outcomes import prepare_outcome
from repmatch.study import pipeline_of
from tests.studies import confounded, settings_for


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("Checked", "Unchecked"),
        ("Infection", "No infection"),
        ("Detected", "Not detected"),
        ("Detected", "Undetected"),
        ("1 - Yes", "2 - No"),
        ("(1) Yes", "(2) No"),
        ("1=Dead", "2=Alive"),
        ("Yes (1)", "No (2)"),
        ("Ja", "Nein"),
        ("J", "N"),
        ("Oui", "Non"),
        ("Sí", "No"),
        ("Sim", "Não"),
        ("Ano", "Ne"),
        ("Evet", "Hayır"),
        ("Да", "Нет"),
        ("Ναι", "Όχι"),
        ("是", "否"),
        ("はい", "いいえ"),
        ("예", "아니요"),
        ("نعم", "لا"),
        ("हाँ", "नहीं"),
        ("Raucher: ja", "Raucher: nein"),
        ("Infektion", "Keine Infektion"),
        ("Con diabetes", "Sin diabetes"),
        ("Died", "Survived"),
        ("Death", "Survival"),
        ("Case", "Control"),
        ("Abnormal", "Normal"),
        ("Fatal", "Non-fatal"),
        ("Admitted", "Not admitted"),
        ("Complication", "None"),
        ("Cancer", "Cancer-free"),
        ("Completed", "Didn't complete"),
        ("Yes, without help", "No"),
        ("Positive", "Negative"),
        ("+", "-"),
        ("T", "F"),
        ("-1", "0"),
    ],
)
def test_the_event_is_the_label_that_says_yes(yes, no):
    for order in ([yes, no], [no, yes]):
        for column in (pd.Series(order), pd.Series(pd.Categorical(order, order))):
            assert prepare_outcome(column, "y").event == yes


@pytest.mark.parametrize("labels", [["1", "2"], ["F", "M"], ["A", "F"], ["early", "late"]])
def test_where_no_label_says_yes_the_event_is_the_later(labels):
    assert prepare_outcome(pd.Series(labels), "y").event == labels[1]


def outcome_of(values, **analysis):
    data = confounded(len(values)).assign(y=values)
    return pipeline_of(Study(data, settings_for(analysis=analysis))).design.outcomes[0]


@pytest.mark.parametrize(
    ("values", "codes", "numbers"),
    [
        ([3, -99, 5, 4], [-99], [3, np.nan, 5, 4]),
        ([3.5, -99.0, 5, 4], ["−99.0"], [3.5, np.nan, 5, 4]),
        ([0, 9, 1], [9], [0, np.nan, 1]),
        (["Yes", "Refused", "No"], ["Refused"], [1, np.nan, 0]),
        (pd.Categorical(["Yes", "Refused", "No"]), ["Refused"], [1, np.nan, 0]),
        (pd.Categorical([1, 99, 2, 3]), [99], [1, np.nan, 2, 3]),
        (["1.5", "Refused", "2", "7"], ["Refused"], [1.5, np.nan, 2, 7]),
        ([1.5, "Refused", 2, 7], ["Refused"], [1.5, np.nan, 2, 7]),
    ],
)
def test_an_outcome_loses_its_missing_codes(values, codes, numbers):
    np.testing.assert_equal(outcome_of(values, missing_codes={"y": codes}).values, numbers)


@pytest.mark.parametrize("mark", [1, 2, True, "Yes", "x", "Asthma", "Stroke"])
def test_a_blank_can_mean_no(mark):
    assert outcome_of([mark, None, mark], blank_means_no=["y"]).values.tolist() == [1, 0, 1]


def test_a_code_stays_missing_where_a_blank_means_no():
    found = outcome_of([1, None, 9], blank_means_no=["y"], missing_codes={"y": [9]})
    np.testing.assert_equal(found.values, [1, 0, np.nan])


@pytest.mark.parametrize(("name", "words"), [("yy", "Did you mean “y”"), ("age", "its own table")])
def test_codes_for_a_column_that_is_no_outcome_are_refused(name, words):
    with pytest.raises(RepmatchError, match=words):
        outcome_of([1, 2, 3], missing_codes={name: [9]})


def test_observed_only_leaves_out_coded_outcomes_also_after_a_revision():
    data = confounded(300)
    data.loc[:29, "y"] = -99
    study = repmatch.run(data, settings_for(analysis={"observed_only": True}))
    revised = study.revise(study.settings.changed_in("analysis", missing_codes={"y": [-99]}))
    assert (study.matched["y"] == -99).any()
    assert revised.flow["missing outcome"].sum() == 30
    assert not (revised.matched["y"] == -99).any()
