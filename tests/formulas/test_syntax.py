import pickle
import random

import numpy as np
import pytest

from pygamlss._errors import DataError, FormulaError
from pygamlss.formulas import Formula, I, as_formula, bs, call, factor, ns, offset, poly, update_formula, var

x, g = var("x"), var("g")


@pytest.mark.parametrize(
    ("text", "deparsed"),
    [
        ("y~pb(x,method='GAIC',k=3)", 'y ~ pb(x, method = "GAIC", k = 3)'),
        ("I(vas / 100)~I(BMI>25)+I(x**2)", "I(vas/100) ~ I(BMI > 25) + I(x^2)"),
        (
            "~f(0.0001, 1e3, 100000, .50, 1e-15, 0.1234567890123456789)",
            "~f(1e-04, 1000, 1e+05, 0.5, 1e-15, 0.123456789012346)",
        ),
        ("~`a b`+`x`+größe.1+`TRUE`+`_a`", "~`a b` + x + größe.1 + `TRUE` + `_a`"),
        ("~splines::ns(x,3)+gamlss::re(random=~1|g)", "~ns(x, 3) + re(random = ~1 | g)"),
        ("d$y~d[['x']]+m[,1]+f(True,'a\\'\"')", 'd$y ~ d[["x"]] + m[, 1] + f(TRUE, "a\'\\"")'),
        ("y ~ a + # why\n b%in%c", "y ~ a + b %in% c"),
    ],
)
def test_text_is_written_back_as_r_deparses_it(text, deparsed):
    assert str(Formula(text)) == deparsed
    assert Formula(deparsed) == Formula(text)


@pytest.mark.parametrize(
    ("built", "text"),
    [
        (Formula("y", (x + g) ** 2 - x @ g), "y ~ (x + g)^2 - x:g"),
        (Formula(~x + g - 1), "~x + g - 1"),
        (Formula("body mass", 1), "`body mass` ~ 1"),
        (Formula("log(y)", I(np.float64(2) * (x - -1) ** -0.5)), "log(y) ~ I(2 * (x - -1)^-0.5)"),
        (Formula(~I((-2) ** x - (x - 1))), "~I((-2)^x - (x - 1))"),
        (Formula(~I((x > 1) & g.eq("a"))), '~I(x > 1 & g == "a")'),
        (
            Formula(~poly("x", 2) + bs(x, 6) + ns("x", knots=[1, 2])),
            "~poly(x, 2) + bs(x, df = 6) + ns(x, knots = c(1, 2))",
        ),
        (Formula(~factor("k") + offset("x")), "~factor(k) + offset(x)"),
        (Formula(~call("pb", x, lambda_=None, max_df={"a": True})), "~pb(x, lambda = NULL, max.df = list(a = TRUE))"),
    ],
)
def test_term_objects_build_the_same_formula_as_text(built, text):
    assert built == as_formula(text)
    assert hash(pickle.loads(pickle.dumps(built))) == hash(as_formula(text))


def test_a_chained_python_comparison_is_refused():
    with pytest.raises(TypeError, match="no truth value"):
        I(0 < x < 1)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("y ~ x + * z", 8),
        ("y ~ pb(x", 6),
        ("y ~ x +", 7),
        ("y ~ body mass", 9),
        ("y ~ 'a", 4),
        ("y = x", 2),
        ("y ~ x)", 5),
    ],
)
def test_a_syntax_error_has_a_caret_at_the_place(text, place):
    with pytest.raises(FormulaError) as caught:
        Formula(text)
    assert str(caught.value).splitlines()[1:] == ["  " + text, "  " + " " * place + "^"]


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("y ~ a * b", ". ~ . - a:b + c", "y ~ a + b + c"),
        ("y ~ a + b", "~ . * c", "y ~ a + b + c + a:c + b:c"),
        ("y ~ offset(e) + a - 1", "log(.) ~ . + b", "log(y) ~ a + b + offset(e) - 1"),
        ("y ~ a", ". ~ . - a", "y ~ 1"),
        ("y ~ 0 + a", ". ~ . + 1", "y ~ a"),
        ("~1", "~ . + pb(x)", "~pb(x)"),
        ("y ~ .", ". ~ . - a", "y ~ . - a"),
    ],
)
def test_update_fills_the_dots_and_simplifies(old, new, result):
    assert str(update_formula(old, new)) == result


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ " + "(" * 500 + "x" + ")" * 500, "nested more than"),
        ("y ~ x" + "$a" * 500, "nested more than"),
        ("y ~ x" + " + x" * 60_000, "characters"),
        ("y ~ " + "*".join(f"x{i}" for i in range(40)), "more than 10,000 terms"),
        ("y ~ I(x - length(1:1e12))", "length would be"),
        ("y ~ 2 * x", r"inside I\(\)"),
        ("y ~ x^0.5", r"write I\(x\^0.5\)"),
        ("y ~ x + (1 | g)", r"re\(random"),
        ("y ~ np.log(x)", "Did you mean 'log'"),
        ("y ~ poly(x, degre = 2)", r"In poly\(x, degre = 2\).*Did you mean 'degree'"),
        ("y ~ poly(k, 3)", "distinct values"),
        ("y ~ offset(x):g", "offset cannot"),
        ("y ~ x + y", "also a term"),
        ("~x", "needs a response"),
        ("x", "has no ~"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_formula_is_refused_with_the_reason(formula, message, data, fit):
    with pytest.raises(FormulaError, match=message):
        fit(formula, data)


def test_long_sums_and_the_deepest_nesting_work(fit, matrix):
    data = {f"x{i}": [i, 1.0] for i in range(2000)}
    total = " + ".join(data)
    frame = fit(f"y ~ {total} + I({total}) + {'abs(' * 96}x7{')' * 96}", data | {"y": [1, 2]})
    frame = pickle.loads(pickle.dumps(frame))
    assert matrix(frame, data)[0].tolist() == [*range(2000), sum(range(2000)), 7]


PIECES = "x g k y . 1 0 2.5 'a' NA NULL TRUE + - * / : ^ %in% %% ( ) ( ) , ~ | ! == < [ ] [[ $ = ` log( I( c( poly("
FUNCTIONS = "log I c poly bs ns cut factor ifelse scale rep seq cbind mean relevel interaction list offset pmin round"
LEAVES = "x g k x 1 0 3 -2 2.5 Inf 'a' NA NULL TRUE (x>2) c(1,5) (~x) list() x[1] x[,1] (1:6) (g%in%k)"


def random_call(rng, depth):
    if depth == 0 or rng.random() < 0.3:
        return rng.choice(LEAVES.split())
    return f"{rng.choice(FUNCTIONS.split())}({', '.join(random_call(rng, depth - 1) for _ in range(rng.randrange(4)))})"


@pytest.mark.filterwarnings("ignore::pygamlss._errors.DataWarning")
def test_garbage_raises_only_our_errors(data, fit):
    rng, accepted = random.Random(1), 0
    for _ in range(1500):
        for right in (" ".join(rng.choices(PIECES.split(), k=rng.randint(1, 6))), random_call(rng, 2)):
            try:
                design = fit("y ~ " + right, data).designs["mu"]
                design.evaluate(data[:2])
            except (FormulaError, DataError):
                continue
            assert Formula(str(design.formula)) == design.formula
            accepted += 1
    assert accepted > 100
