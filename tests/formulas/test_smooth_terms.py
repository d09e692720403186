from dataclasses import dataclass

import pytest

from pygamlss._errors import DataError, FormulaError
from pygamlss.formulas import build_frame
from pygamlss.terms._kinds import SMOOTH_KINDS, BySignature
from pygamlss.terms._smooth import Smooth


@dataclass(frozen=True, eq=False, kw_only=True)
class Echo(Smooth):
    """Holds what its kind was given."""

    given: object
    width: int = 1
    parts: tuple = ()


def wiggle(x, df=None, lambda_=None, max_df=None, control=None):
    if df is not None and df < 0:
        raise ValueError("df must not be negative.")
    return Echo(given={"x": x.tolist(), "df": df, "lambda": lambda_, "max_df": max_df, "control": control})


@pytest.fixture(autouse=True)
def kinds(monkeypatch):
    helpers = {"wiggle.control": lambda inter=20, method="ML": (inter, method)}
    monkeypatch.setitem(SMOOTH_KINDS, "wiggle", BySignature(wiggle, helpers=helpers))
    monkeypatch.setitem(SMOOTH_KINDS, "surface", BySignature(lambda *x, k=5: Echo(given=(len(x), k)), variables={}))


def test_arguments_are_matched_as_in_r_on_the_kept_rows(data, fit):
    label = 'wiggle(x^2, 0.5, df = n, max.df = list(a = c(1, 2)), control = wiggle.control(method = "GCV"))'
    frame = fit(f"y ~ {label}", data, {"n": 3}, subset="k == 1")
    (term,) = frame.designs["mu"].terms
    assert term.names == (label,)
    assert term.smooth.given == {"x": [1, 64], "df": 3, "lambda": 0.5, "max_df": {"a": [1, 2]}, "control": (20, "GCV")}
    assert frame.designs["mu"].evaluate({"x": [3]}).terms[0][0].tolist() == [9]


def test_a_kind_may_take_any_number_of_variables(data, fit):
    frame = fit("y ~ surface(x, k, k = 7)", data)
    assert frame.designs["mu"].terms[0].smooth.given == (2, 7)
    assert [column[2] for column in frame.values["mu"].terms[0]] == [4, 3]


def test_formulas_share_a_smooth_and_its_variable(data):
    frame = build_frame({"mu": "y ~ g + wiggle(log(x))", "sigma": "~gamlss::wiggle(log(x))"}, data, {}, subset="x > 1")
    assert frame.designs["mu"].terms[1].smooth is frame.designs["sigma"].terms[0].smooth
    assert frame.values["mu"].terms[1][0] is frame.values["sigma"].terms[0][0]


def test_a_logical_may_be_both_a_factor_and_a_number(data, fit):
    frame = fit("y ~ b + wiggle(b)", data.assign(b=data["x"] > 2))
    linear, smooth = frame.designs["mu"].evaluate({"b": [True, False]}).terms
    assert linear.cells.tolist() == smooth[0].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("term", "category", "message"),
    [
        ("wiggle(x, df = -1)", FormulaError, r"In wiggle\(x, df = -1\): df must"),
        ("wiggle(x, lamda = 1)", FormulaError, "Did you mean 'lambda'"),
        ("wiggle(x, by = g)", FormulaError, "pvc"),
        ("wiggle()", FormulaError, "'x' is missing"),
        ("wiggle(x) * g", FormulaError, "interaction"),
        ("log(wiggle(x))", FormulaError, "term of its own"),
        ("wiggle(g)", DataError, r"In wiggle\(g\).*text"),
        ("g + wiggle(g)", DataError, r"In wiggle\(g\).*text"),
    ],
)
def test_a_bad_smooth_is_refused_by_name(term, category, message, data, fit):
    with pytest.raises(category, match=message):
        fit(f"y ~ {term}", data)
