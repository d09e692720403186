import gc
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pygamlss._errors import DataError, DataWarning, FormulaError
from pygamlss.formulas import build_frame, caller_variables


def test_incomplete_rows_are_dropped_with_one_warning(data, fit):
    data.loc["q", "x"], data.loc["r", "g"], data["unused"] = np.nan, None, np.nan
    with pytest.warns(
        DataWarning, match=r"3 of 6 rows.*x \(1\), g \(1\).*transformation log\(x - 2\).*q, r, p"
    ) as caught:
        frame = fit("y ~ log(x - 2) + g", data, weights="k", extras={"start": np.arange(6)})
    assert len(caught) == 1
    assert list(frame.index) == ["s", "t", "u"]
    assert_array_equal([frame.weights, frame.extras["start"], frame.column("x")], [[1, 2, 3], [3, 4, 5], [8, 3, 6]])


@pytest.mark.parametrize("action", ["fail", "na.fail", "na_fail"])
def test_incomplete_rows_can_be_refused(action, data, fit):
    data.loc["q", "x"] = np.nan
    with pytest.raises(DataError, match=r"x \(1\): rows q"):
        fit("y ~ x", data, na_action=action)


def test_bases_are_learned_from_the_complete_rows(data, fit, matrix):
    data.loc["s", "y"] = np.nan
    with pytest.warns(DataWarning):
        frame = fit("y ~ poly(x, 2) + I(x - mean(x))", data)
    assert_allclose(matrix(frame).sum(axis=0), 0, atol=1e-14)


def test_a_formula_may_fill_missing_values_itself(data, fit, matrix):
    data.loc["p", "x"] = np.nan
    assert matrix(fit("y ~ ifelse(is.na(x), 0, x) + is.na(x)", data))[0].tolist() == [0, 1]
    assert matrix(fit("y ~ ifelse(k > 1, x, -1)", data))[:2, 0].tolist() == [-1, 2]


@pytest.mark.parametrize("subset", ["x > 3", "big one", [2, 3, 5], np.array([0, 0, 1, 1, 0, 1], bool)])
def test_a_subset_selects_rows_and_drops_their_levels(subset, data, fit):
    data["big one"] = data["x"] > 3
    frame = fit("y ~ g", data, subset=subset, extras={"start": [7, 8, 9]})
    assert list(frame.index) == ["r", "s", "u"]
    assert frame.designs["mu"].xlevels == {"g": ("a", "c")}
    assert frame.extras["start"].tolist() == [7, 8, 9]
    assert frame.column("g").tolist() == ["c", "a", "c"]


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ log(x - 1)", {}, r"log\(x - 1\) is infinite in rows p"),
        ("y ~ bs(log(x - 1))", {}, "infinite in rows p"),
        ("y ~ xx", {}, "no column 'xx'.*Did you mean 'x'"),
        ("y ~ . - kk", {}, "no column 'kk'"),
        ("y ~ log(g)", {}, r"In log\(g\).*text"),
        ("y ~ I(x * c(1, 2))", {}, "not recycled"),
        ("y ~ g", {"subset": "k == 1 & x > 1"}, "only the level 'a'"),
        ("y ~ x", {"subset": "x > 100"}, "No rows are left"),
        ("y ~ sqrt(-x)", {}, "No rows are left"),
        ("y ~ x", {"subset": [0, 6]}, "positions from 0 to 5"),
        ("y ~ x", {"subset": [0, 1, 1, 0, 1, 1]}, "only 0 and 1"),
        ("y ~ x", {"weights": "x - 2"}, "negative in rows p"),
        ("y ~ x", {"weights": [1, 1, np.inf, 1, 1, 1]}, "infinite in rows r"),
        ("y ~ x", {"weights": [1, 2]}, "2 values, but the data have 6"),
        ("y ~ x", {"weights": pd.Series(1.0, list("utsrqp"))}, "index of 'weights' differs"),
        ("y ~ x", {"subset": pd.Series(True, range(6))}, "index of 'subset' differs"),
        ("y ~ w", {"env": {"w": pd.Series(range(6))}}, "index of 'w' differs"),
    ],
)
def test_bad_data_are_refused_by_name(formula, options, message, data, fit):
    with pytest.raises(DataError, match=message):
        fit(formula, data, **options)


@pytest.mark.parametrize(
    ("columns", "message"),
    [(["y;x"], "sep=';'"), (["1.5", "2"], "header="), (["y ", "x"], "stray"), (["y", "x", "x"], "more than one")],
)
def test_a_badly_read_file_is_diagnosed(columns, message, fit):
    with pytest.raises(DataError, match=message):
        fit("y ~ x", pd.DataFrame(np.ones((3, len(columns))), columns=columns))


@pytest.mark.parametrize("odd", ["1,5", " 12", "n/a"])
def test_text_that_looks_like_numbers_needs_factor(odd, fit):
    data = {"y": [1, 2, 3], "x": ["1", odd, "3"]}
    with pytest.raises(DataError, match=rf"holds '{odd}'.*factor\(x\)"):
        fit("y ~ x", data)
    assert len(fit("y ~ factor(x)", data).designs["mu"].terms[0].names) == 2


def test_levels_that_differ_only_in_case_get_a_warning_and_sort_as_in_r(fit):
    with pytest.warns(DataWarning, match="'a' and 'A'"):
        frame = fit("y ~ g", {"y": range(6), "g": ["f", "A", "é", "a", "_z", "B"]})
    assert frame.designs["mu"].xlevels["g"] == ("_z", "a", "A", "B", "é", "f")


@pytest.mark.parametrize(
    "column",
    [
        pd.array([1, None, 0], "Int64"),
        pd.array([True, None, False], "boolean"),
        np.array([1, np.nan, 0], np.float32),
        np.array([1, 9, np.nan, 9, 0.0])[::2],
        np.ma.array([1, 5, 0], mask=[0, 1, 0]),
        [1, None, 0],
        pd.array(["b", None, "a"], "string"),
        ["b", np.nan, "a"],
        pd.Categorical(["a", None, "z"], ["z", "unused", "a"]),
        pd.to_datetime(["1970-01-02", None, "1970-01-01"]),
        pd.to_datetime(["1970-01-02", None, "1970-01-01"], utc=True),
    ],
    ids=lambda column: str(getattr(column, "dtype", "list")),
)
@pytest.mark.parametrize("container", [dict, pd.DataFrame])
def test_every_type_of_column_is_read_with_its_missing_values(column, container, fit, matrix):
    with pytest.warns(DataWarning, match="rows 1"):
        frame = fit("y ~ x", container({"y": [1, 2, 3], "x": column}))
    assert matrix(frame).tolist() == [[1], [0]]


def test_polars_and_arrow_give_the_same_columns_as_pandas(data, fit, matrix):
    polars, _ = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    data = data.assign(e=pd.Categorical(data["g"], ["c", "a", "b"]), c=pd.Categorical(data["g"]), b=data["x"] > 2)
    table = polars.DataFrame(data.to_dict("list")).cast({"e": polars.Enum(["c", "a", "b"]), "c": polars.Categorical})
    # Arrow marks an Enum as ordered, so the contrasts are named.
    options = {"contrasts": {"e": "contr.treatment"}}
    expected = matrix(fit("y ~ . - c", data))
    for other in (table, table.to_arrow(), table.to_pandas(use_pyarrow_extension_array=True)):
        assert_array_equal(matrix(fit("y ~ . - c", other, **options)), expected)
    assert fit("y ~ c", table).designs["mu"].xlevels["c"] == ("a", "b", "c")


def test_responses_take_the_form_that_families_need(data, fit):
    assert fit("cbind(k, 3 - k) ~ x", data).response[:2].tolist() == [[1, 2], [2, 1]]
    assert fit("x > 2 ~ 1", data).response.tolist() == [0, 0, 1, 1, 1, 1]
    frame = fit("g ~ x", data)
    assert frame.response.codes.tolist() == [1, 0, 2, 0, 1, 2]
    assert frame.designs["mu"].response_of({"g": ["c"]}).codes.tolist() == [2]


def test_other_formulas_may_repeat_the_response_but_not_change_it(data):
    assert str(build_frame({"mu": "y ~ x", "sigma": "y ~ ."}, data, {}).designs["sigma"].formula) == "y ~ x + g + k"
    with pytest.raises(FormulaError, match="another response"):
        build_frame({"mu": "y ~ x", "sigma": "k ~ x"}, data, {})


def test_the_callers_variables_are_captured(data, fit, matrix):
    power, w = 2, np.arange(6.0)
    frame = fit("y ~ I(x^power) + w + I(x/nrow(data))", data, caller_variables())
    power = 0
    w[:] = power
    again = fit("y ~ w + I(k^power)", pickle.loads(pickle.dumps(frame.source)), caller_variables())
    assert set(frame.source.captured) == {"power", "w", "data"}
    assert frame.designs["mu"].variables == ("x", "w")
    assert matrix(frame, {"x": [3], "w": [1]}).tolist() == [[9, 1, 0.5]]
    assert matrix(again)[2].tolist() == [2, 9]


def test_a_formula_works_without_data(data, fit, matrix):
    frame = fit("d$y ~ d[['x']] + z", None, {"d": data, "z": range(6)})
    assert list(frame.index) == list(data.index)
    assert matrix(frame, {"x": [5], "z": [1]}).tolist() == [[5, 1]]
    assert fit("y[1:3] ~ x[-(1:3)]", None, dict(data)).response.tolist() == [1.5, 2, 0.5]


def test_later_edits_of_the_data_change_nothing(data, fit):
    frame = fit("y ~ x", data)
    data.loc["p", "x"] = 99.0
    assert fit("y ~ x", frame.source).values["mu"].terms[0].values[0][0] == 1


def test_arrays_stay_safe_from_edits_after_their_frame_is_gone(data, fit):
    response = fit("y ~ x", data).response
    gc.collect()
    data.loc["p", "y"] = 99.0
    assert response[0] == 1.5


def test_a_design_holds_no_rows(fit):
    rng = np.random.default_rng(1)
    data = {"y": rng.random(20_000), "x": rng.random(20_000)}
    frame = fit("y ~ ns(scale(x), 3) + cut(x, 3) + I(x - mean(x)/length(unique(x))) + poly(x, 2)", data)
    assert len(pickle.dumps(frame.designs)) < 8_000


def test_new_rows_with_missing_values_are_marked_and_filled(data, fit, matrix):
    frame = fit("y ~ g * sqrt(x)", data)
    new = pd.DataFrame({"g": ["b", None, "a", "a"], "x": [4, 1, np.nan, -1]})
    assert frame.designs["mu"].evaluate(new).missing.tolist() == [False, True, True, True]
    assert np.isfinite(matrix(frame, new)).all()


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ({"g": ["z"], "x": [1]}, "In g.*never saw the level 'z'"),
        ({"g": ["a"]}, "no column 'x' in the new data"),
        ({"g": ["a"], "x": ["one"]}, "In x.*text"),
        ({"g": ["a"], "x": [np.inf]}, "x is infinite"),
    ],
)
def test_bad_new_data_are_refused_by_name(new, message, data, fit):
    with pytest.raises(DataError, match=message):
        fit("y ~ g + x", data).designs["mu"].evaluate(new)


def test_new_data_may_give_levels_as_numbers_and_scalars(data, fit, matrix):
    frame = fit("y ~ c + factor(k)", data.assign(c=pd.Categorical(["1.0", "2.0"] * 3)))
    assert matrix(frame, {"c": [2, 1], "k": "3"}).tolist() == [[1, 0, 1], [0, 0, 1]]
    assert fit("y ~ 1", data).designs["mu"].evaluate({"x": [1, 2]}).rows == 2


def test_a_table_of_contrasts_is_matched_by_level(data, fit, matrix):
    frame = fit("y ~ g", data, contrasts={"g": pd.DataFrame({"dose": [9, 1, 4]}, index=["c", "a", "b"])})
    assert frame.designs["mu"].terms[0].names == ("gdose",)
    assert matrix(frame)[:3, 0].tolist() == [4, 1, 9]


@pytest.mark.parametrize("contrasts", [{"x": "contr_sum"}, {"g": "sum"}, {"g": np.eye(2)}])
def test_bad_contrasts_are_refused(contrasts, data, fit):
    with pytest.raises(FormulaError, match="contrasts"):
        fit("y ~ 0 + g + x", data, contrasts=contrasts)


def test_a_factor_with_too_many_levels_is_refused(fit):
    with pytest.raises(DataError, match="random effect"):
        fit("y ~ factor(y + 1)", {"y": np.arange(20_000)})
