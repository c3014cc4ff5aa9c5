"""The formula language, against pandas and against mistakes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmatch import Settings
from repmatch.design.formulas import forms
from repmatch.design.formulas.parsing import parsed, spelt_name, with_names
from repmatch.design.formulas.wording import formula_words
from repmatch.design.preparation.prepared import prepared
from repmatch.errors import SettingsError

NAN = np.nan
DATA = pd.DataFrame(
    {
        "a": [1.0, 2.5, NAN, 0.0, -3.0, 4.0],
        "body weight": [2.0, NAN, NAN, 0.0, 5.0, 4.0],
        "n": [3, 0, 1, 2, -1, 4],
        "smokes": pd.array(["yes", "no", None, "no", 'say "when"', "yes"], dtype="str"),
        "flag": [True, False, True, False, True, False],
        "born": pd.to_datetime(
            ["2000-02-28", "1999-12-31", None, "1960-01-01", "2020-01-01", None]
        ),
        "seen": pd.to_datetime(["2000-03-01"] * 5 + [None]),
    }
)


def worked_out(formula, data=DATA, **more):
    made = prepared(data, Settings(derived=[{"name": "new", "formula": formula}], **more))
    made.check()
    return made.table["new"]


def listed(column):
    return [None if pd.isna(value) else value for value in column]


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        ("a > 1", [False, True, None, False, False, True]),
        ("a > 1 or n == 1", [False, True, True, False, False, True]),
        ("a > 1 AND n == 0", [False, True, False, False, False, False]),
        ("0 <= a < 3", [True, True, None, True, False, False]),
        ("smokes != 'no'", [True, False, None, False, True, True]),
        ('isin(smokes, “no”, "say ""when""")', [False, True, None, True, True, False]),
        ("missing(smokes) + flag", [1, 0, 2, 0, 1, 0]),
        ("flag == true", [True, False, True, False, True, False]),
        ("sum(a, `body weight`)", [3, None, None, 0, 2, 8]),
        ("coalesce(`body weight`, a, 9)", [2, 2.5, 9, 0, 5, 4]),
        ("log(a) * 0 + 1 / n", [1 / 3, None, None, None, None, 0.25]),
        ("a ** 0", [1, 1, None, 1, 1, 1]),
        ("  round(−a / 3, 1)", [-0.3, -0.8, None, 0, 1, -1.3]),
        ("seen - born", [2, 61, None, 14670, -7245, None]),
        ("year(born + 1)", [2000, 2000, None, 1960, 2020, None]),
        ('born < "2000-01-01"', [False, True, None, True, False, None]),
        (
            'ifelse(a > 2, "high", ifelse(a > 0, "low", missing()))',
            ["low", "high", None, None, None, "high"],
        ),
        ("7", [7] * 6),
    ],
)
def test_a_formula_gives(formula, wanted):
    assert listed(worked_out(formula)) == wanted


def test_groups_keep_the_formulas_order_and_dates_stay_dates():
    groups = worked_out('ifelse(n < 1, "never", ifelse(n < 3, "former", "current"))')
    assert list(groups.cat.categories) == ["never", "former", "current"]
    assert listed(worked_out("coalesce(born, seen)"))[2] == pd.Timestamp("2000-03-01")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("n + smoke", "character 5.*Did you mean “smokes”"),
        ("body weight / 2", "backticks"),
        ("a = 1", "write =="),
        ("a ^ 2", r"write \*\*"),
        ("(a + 1", "brackets do not pair"),
        ("lg(a)", "Did you mean “log”"),
        ("ifelse(a > 1, 2)", "takes 3"),
        ("smokes + 1", "this is text"),
        ("smokes == 1", "mixes text with a number"),
        ("smokes > 'a'", "no order"),
        ("ifelse(n, 1, 2)", "a yes or no is needed"),
        ("born + seen", "a date can only"),
        ("born > 'soon'", "2020-06-30"),
        ("9 ** 9 ** 9", "at most 100"),
        ("new + 1", "circle"),
        ("", "is empty"),
        ("a + " * 2000 + "a", "longer than"),
        ("(" * 50 + "a" + ")" * 50, "brackets more than"),
        ("-" * 3000 + "a", "inside one another"),
        ("a+" * 1500 + "a", "inside one another"),
        ("__import__('os').system('true')", "not allowed"),
        ("a.__class__", "no column"),
        ("[x for x in a]", "not allowed"),
        ("a // 2", "out of place"),
        ("sum(*a)", "out of place"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named(formula, words):
    with pytest.raises(SettingsError, match=f"formulas? of “new”.*{words}"):
        worked_out(formula)


PIECES = [
    *("a", "n", "smokes", "flag", "born", "`body weight`", "1", "1e400", ".5", "'no'", '"', "`"),
    *("+", "-", "*", "/", "**", "==", "<", " and ", " or ", "not ", "(", ")", ",", " ", "\n", "é"),
    *(f"{name}(" for name in ("log", "year", "round", "ifelse", "isin", "missing", "min", "sum")),
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_gives_a_column_or_a_plain_refusal(formula):
    made = prepared(DATA, Settings(derived=[{"name": "new", "formula": formula}]))
    if made.fault is None:
        assert len(made.table["new"]) == len(DATA)
        assert made.added["new"].sentence(made.table).startswith("We defined new")
    else:
        assert isinstance(made.fault, SettingsError)


def _finite(column):
    values = column.to_numpy(float, na_value=NAN)
    return pd.Series(pd.array(np.where(np.isfinite(values), values, NAN), "Float64")).mask(
        ~np.isfinite(values)
    )


def _rows(*parts):
    return pd.concat([part[1].astype(float) for part in parts], axis=1)


def _calculations(inner):
    """Pairs of a formula, and its values by pandas' own nullable columns."""
    signs = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
    compared = {"<": "lt", ">=": "ge", "==": "eq", "!=": "ne"}

    def binary(table, finish):
        return st.builds(
            lambda x, sign, y: (
                f"({x[0]} {sign} {y[0]})",
                finish(getattr(x[1], table[sign])(y[1])),
            ),
            *(inner, st.sampled_from(list(table)), inner),
        )

    def across(name, x, y):
        return f"{name}({x[0]}, {y[0]})", _finite(getattr(_rows(x, y), name)(axis=1, skipna=False))

    plain = binary(compared, lambda found: found)
    tests = st.one_of(
        plain,
        st.builds(lambda x: (f"(not {x[0]})", ~x[1]), plain),
        st.builds(lambda x, y: (f"({x[0]} and {y[0]})", x[1] & y[1]), plain, plain),
        st.builds(lambda x, y: (f"({x[0]} or {y[0]})", x[1] | y[1]), plain, plain),
    )
    return st.one_of(
        binary(signs, _finite),
        st.builds(across, st.sampled_from(["min", "max", "sum", "mean"]), inner, inner),
        st.builds(lambda x: (f"sqrt(abs({x[0]}))", x[1].abs() ** 0.5), inner),
        st.builds(lambda x, y: (f"coalesce({x[0]}, {y[0]})", x[1].fillna(y[1])), inner, inner),
        st.builds(
            lambda t, x, y: (
                f"ifelse({t[0]}, {x[0]}, {y[0]})",
                x[1].where(t[1].fillna(False), y[1]).mask(t[1].isna()),
            ),
            *(tests, inner, inner),
        ),
    )


LEAVES = [
    *((spelt_name(name), _finite(DATA[name])) for name in ("a", "body weight", "n")),
    *((str(number), _finite(pd.Series([number] * 6))) for number in (0, 2.5)),
]


@settings(max_examples=200)
@given(st.recursive(st.sampled_from(LEAVES), _calculations, max_leaves=8))
def test_generated_formulas_agree_with_pandas(case):
    formula, wanted = case
    np.testing.assert_allclose(worked_out(formula), wanted.to_numpy(float, na_value=NAN), 1e-12)


def test_codes_for_missing_apply_first_in_whatever_part_they_were_declared():
    for declared in (
        {"columns": {"n": {"missing_codes": [-1]}}},
        {"covariates": [{"column": "n", "missing_codes": [-1]}]},
        {"outcomes": ["n"], "analysis": {"missing_codes": {"n": [-1]}}},
    ):
        assert listed(worked_out("n + 1", **declared)) == [4, 1, 2, 3, None, 5]


def test_missing_values_are_counted_by_their_cause():
    chosen = Settings(derived=[{"name": "new", "formula": "a / `body weight`"}])
    assert prepared(DATA, chosen).added["new"].blanks == {"a": 1, "body weight": 1, "": 1}


def test_renaming_and_wording_leave_text_alone():
    formula = 'ifelse(smokes == "a", a, `a`) / log(a + 1)'
    assert (
        with_names(formula, {"a": "b c"}) == 'ifelse(smokes == "a", `b c`, `b c`) / log(`b c` + 1)'
    )
    assert formula_words(parsed(formula), str.upper) == (
        "(A if SMOKES is “a”, and otherwise A) divided by (the natural logarithm of (A plus 1))"
    )


def test_the_forms_write_formulas_that_work():
    assert listed(worked_out(forms.of_columns("Days between two dates", ["born", "seen"])))[0] == 2
    assert listed(worked_out(forms.of_columns("A mean of items", ["a", "body weight"])))[0] == 1.5
    groups = [
        ([forms.Condition("smokes", "is", 'say "when"')], "odd"),
        ([forms.Condition("flag", "is", "True"), forms.Condition("n", "is above", "-1")], "both"),
    ]
    assert listed(worked_out(forms.of_groups(groups, "", DATA))) == [
        "both",
        *[None] * 3,
        "odd",
        None,
    ]
