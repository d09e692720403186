"""Data as people have it: it gives the fit of the clean data, or an error or a warning that names the cause."""

import datetime
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pygamlss as pg

N = 60
START = pd.Timestamp("2020-01-01")


@pytest.fixture(scope="module")
def clean():
    rng, rows = np.random.default_rng(0), np.arange(N)
    data = pd.DataFrame({"x": rng.integers(1, 24, N) * 1.0, "g": rng.choice(list("abc"), N), "id": rows % 6})
    return data.assign(y=0.1 * data.x + (data.g == "b") + data.id + rng.normal(size=N))


def fitted(formula, data):
    return pg.gamlss(formula, data=data).mu_fv.to_numpy()


def read_only_strided(x):
    values = np.repeat(x.to_numpy(), 2).astype(">f8")[::2]
    values.flags.writeable = False
    return values


def days(x):
    return START + pd.to_timedelta(x, "D")


@pytest.mark.parametrize(
    "convert",
    [
        *(lambda x, kind=kind: x.astype(kind) for kind in ("Int8", "Float32", "float32", "uint8", "Sparse[float]")),
        lambda x: x.map(lambda value: Decimal(value) if value > 9 else value),
        read_only_strided,
        days,
        lambda x: days(x).dt.date,
        lambda x: days(x).dt.to_period("D"),
        lambda x: days(x).dt.tz_localize("Europe/Paris"),
        lambda x: x.map(lambda hour: datetime.time(int(hour))),
    ],
)
def test_any_type_of_number_gives_the_same_fit_and_predictions(convert, clean):
    data = {"y": clean.y, "x": convert(clean.x), "g": clean.g.astype("string")}
    model = pg.gamlss("y ~ poly(x, 2) + g", data=data)
    assert_allclose(model.mu_fv, fitted("y ~ poly(x, 2) + g", clean), rtol=1e-7)
    assert_allclose(model.predict(newdata=data), model.mu_fv)


def test_results_keep_a_duplicated_index_and_the_data_stay_as_they_were(clean):
    data = clean.assign(x=clean.x.mask(clean.index == 0)).set_axis([2, 1, 1] * 20)
    before = data.copy(deep=True)
    with pytest.warns(pg.DataWarning, match="Dropped 1 of 60"):
        model = pg.gamlss("y ~ pb(x) + g + re(id)", data=data, weights=pd.Series(2.0, data.index))
    predicted = model.predict(newdata=data)
    assert predicted.index.equals(data.index) and np.isnan(predicted.iloc[0])
    pd.testing.assert_series_equal(predicted[1:], model.mu_fv)
    pd.testing.assert_frame_equal(data, before)


@pytest.mark.parametrize(
    ("column", "written"),
    [("lambda",) * 2, ("in",) * 2, ("a.b",) * 2, ("a\u0302ge", "âge"), ("उम्र",) * 2, ("my x", "`my x`")],
)
def test_a_column_may_have_any_name(column, written, clean):
    assert_array_equal(fitted(f"y ~ pb({written})", clean.rename(columns={"x": column})), fitted("y ~ pb(x)", clean))


@pytest.mark.parametrize("column", ["my-x", "x (kg)", "None", "2020"])
def test_a_name_that_needs_backquotes_is_pointed_out(column, clean):
    with pytest.raises((pg.FormulaError, pg.DataError), match="write it in backquotes"):
        pg.gamlss(f"y ~ {column}", data=clean.rename(columns={"x": column}))


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        *((["1", "2", "3", odd], odd) for odd in ("1,5", " 12", "n/a", "<5", "1\u202f000", "(3)", "4 €", "#DIV/0!")),
        (["1"] * 6 + ["unknown", "refused"], "unknown"),
        ([f"{j} kg" for j in range(12)], "1 kg"),
    ],
)
def test_numbers_in_disguise_need_factor(values, shown, clean):
    data = clean.assign(v=np.resize(values, N))
    with pytest.raises(pg.DataError, match=r"^v is text, but it looks like numbers.*factor\(v\)") as error:
        pg.gamlss("y ~ v", data=data)
    assert repr(shown) in str(error.value)
    with pytest.raises(pg.DataError, match=r"pb\(v\).*to_numeric") as error:
        pg.gamlss("y ~ pb(v)", data=data)
    assert repr(shown) in str(error.value)
    assert_allclose(fitted("y ~ factor(v)", data), data.groupby("v").y.transform("mean"), rtol=1e-6)
    assert_allclose(fitted("y ~ v", data.astype({"v": "category"})), fitted("y ~ factor(v)", data), rtol=1e-6)
    assert len(pg.gamlss("y ~ re(v)", data=data).ranef()) == len(set(values))


@pytest.mark.parametrize("levels", [["<5", "5-10", ">10"], ["5 mg", "10 mg", "none"], ["1st", "2nd", "3rd"]])
def test_classes_that_hold_digits_are_a_factor(levels, clean):
    assert len(pg.gamlss("y ~ v", data=clean.assign(v=levels * 20)).coef()) == 3


@pytest.mark.parametrize(
    ("values", "term", "message"),
    [
        (["a", "A", "b"], "v", "differ only in case or spaces: 'a' and 'A'"),
        (["a", "a ", "b"], "re(v)", "differ only in case or spaces"),
        (pd.Categorical(["a", "A", "b"]), "v", "differ only in case or spaces"),
        (["é", "e\u0301", "b"], "v", "differ only in case or spaces"),
        (["a", "", "b"], "v", "looks like a missing value"),
        (["01/02/2024", "2.2.2024", "3 Feb 2024"], "v", "looks like dates"),
    ],
)
def test_doubtful_levels_get_a_warning_that_factor_silences(values, term, message, clean):
    data = clean.assign(v=pd.concat([pd.Series(values)] * 20, ignore_index=True))
    with pytest.warns(pg.DataWarning, match=message):
        doubted = fitted(f"y ~ {term}", data)
    assert_array_equal(fitted(f"y ~ {term.replace('v', 'factor(v)')}", data), doubted)


@pytest.mark.parametrize(
    ("written", "read", "message"),
    [
        ({"sep": ";", "decimal": ","}, {}, "wrong separator"),
        ({"sep": "\t"}, {}, "wrong separator"),
        ({"header": False}, {}, "wrong header"),
        ({}, {"header": None}, "wrong header"),
        ({}, {"header": [0, 1]}, "wrong header"),
        ({"title": "A study\n"}, {}, "wrong header"),
        ({"title": "A study,,,\n,,,\n"}, {}, "wrong header"),
    ],
)
def test_a_misread_file_is_diagnosed_even_beside_variables_of_those_names(written, read, message, clean):
    options = dict(written)
    data = pd.read_csv(io.StringIO(options.pop("title", "") + clean.to_csv(index=False, **options)), **read)
    with pytest.raises(pg.DataError, match=message):
        pg.gamlss("y ~ x", data=data, env=dict(clean.items()) if "sep" in written else {})


@pytest.mark.parametrize("kind", ["int64", "Int64", object])
def test_long_identifiers_stay_apart(kind, clean):
    data = clean.assign(id=(clean.id + 2**60).astype(kind))
    model = pg.gamlss("y ~ re(id)", data=data, subset="x > 2")
    expected = pg.gamlss("y ~ re(id)", data=clean, subset="x > 2").predict(newdata=clean)
    assert_array_equal(model.predict(newdata=data), expected)
    assert_array_equal(model.predict(newdata=data.astype({"id": str})), expected)


def test_a_float32_level_is_the_decimal_that_it_stands_for(clean):
    model = pg.gamlss("y ~ factor(dose)", data=clean.assign(dose=np.float32([0.1, 0.2] * 30)))
    assert model.coef().index[1] == "factor(dose)0.2"
    assert model.predict(newdata={"dose": 0.2})[0] == model.mu_fv[1]


def test_dates_are_compared_labelled_and_given_as_people_write_them(clean):
    data = clean.assign(day=days(clean.x), visit=days(clean.id % 2))
    assert_array_equal(fitted('y ~ I(day > "2020-01-10")', data), fitted("y ~ I(x > 9)", data))
    assert_allclose(fitted('y ~ 0 + I(day - as.Date("2020-01-01"))', data), fitted("y ~ 0 + x", data))
    assert pg.gamlss("y ~ factor(visit)", data=data).coef().index[1] == "factor(visit)2020-01-02"
    model = pg.gamlss("y ~ day", data=data)
    for day in (data.day[0], data.day[0].date(), str(data.day[0].date())):
        assert_allclose(model.predict(newdata={"day": day}), model.mu_fv[0])
    with pytest.raises(pg.DataError, match=r"dates are needed.*'01/02/2020'"):
        model.predict(newdata={"day": "01/02/2020"})
    with pytest.raises(pg.DataError, match="In x: it holds dates"):
        pg.gamlss("y ~ x", data=data).predict(newdata={"x": data.day})


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA])
@pytest.mark.parametrize("column", ["x", "g", "id"])
def test_a_missing_value_in_new_data_gives_nan_for_its_row(column, gap, clean):
    model, row = pg.gamlss("y ~ pb(x) + g + re(id)", data=clean), clean.iloc[0].to_dict()
    assert_allclose(model.predict(newdata=[row, row | {column: gap}]), [model.mu_fv[0], np.nan])
    assert model.predict(newdata=row | {column: gap}).isna().all()


@pytest.mark.parametrize(
    "term", ["g", 'factor(g, levels = c("c", "b", "a"))', 'relevel(g, "b")', "s(x, by = g, k = 4)"]
)
def test_an_unseen_level_of_a_fixed_factor_is_named(term, clean):
    with pytest.raises(pg.DataError, match="never saw the level 'z'"):
        pg.gamlss(f"y ~ {term}", data=clean).predict(newdata={"g": ["a", "z"], "x": 1})
