"""fit_many(): one model for each column of a matrix of responses, or for each group."""

from collections.abc import Mapping, Sequence
from typing import Any

from pygamlss._errors import collected_warnings
from pygamlss._parallel import jobs
from pygamlss.families import FamilyLike, as_gamlss_family
from pygamlss.formulas import DataSource, Formula, as_formula, caller_variables
from pygamlss.formulas._formula import expand_dot, names_in
from pygamlss.many._fits import ManyFits
from pygamlss.many._inputs import Inputs, response_table, stand_in
from pygamlss.many._work import run
from pygamlss.model._call import snapshot
from pygamlss.model._gamlss import FormulaLike, gamlss, specification


def fit_many(
    formula: FormulaLike,
    sigma_formula: FormulaLike | None = None,
    nu_formula: FormulaLike | None = None,
    tau_formula: FormulaLike | None = None,
    family: FamilyLike = "NO",
    data: Any = None,
    *,
    responses: Any = None,
    by: str | Sequence[str] | None = None,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
    **arguments: Any,
) -> ManyFits:
    """Fit one model to each of many responses, or to each group of rows. R has no counterpart but a loop.

    Each result is that of a separate `gamlss`. A fit that cannot be made gets its reason, and stops no other.

    Parameters
    ----------
    formula, sigma_formula, nu_formula, tau_formula, family, data, env
        As in `gamlss`. With `responses`, the left side stands for each in turn, as in ``"y ~ age"``,
        ``"log(y) ~ age"`` or ``"cbind(y, n - y) ~ age"``, and may be left out.
    responses
        A table or a matrix with the rows of the data and a column for each response, or a list of column names.
    by
        The column, or the columns, whose values make the groups. With `responses` too, each pair has its fit.
    n_jobs
        The number of worker processes, or -1 for all cores. By default joblib's configuration decides, which can
        name a Dask cluster. Without one, workers start when several seconds of work are left.
    **arguments
        Any others of `gamlss`, such as `weights`, `subset` or `n_cyc`.

    Returns
    -------
    ManyFits

    Examples
    --------
    >>> counts = np.random.default_rng(1).negative_binomial(3, 0.2, (len(growth), 50))
    >>> fits = pg.fit_many("y ~ age + sex", family=pg.NBI(), data=growth, responses=counts)
    >>> fits.coefficients.shape, fits.z_scores().shape[1], fits[7].converged
    ((50, 4), 50, True)
    >>> pg.fit_many("bmi ~ pb(age)", data=growth, by="sex").criteria.index.tolist()
    ['female', 'male']
    """
    n_jobs, env, source = jobs(n_jobs), caller_variables() if env is None else env, DataSource(data)
    groups = [by] if isinstance(by, str) else [] if by is None else by
    if not isinstance(groups, list | tuple) or not all(isinstance(each, str) for each in groups):
        raise TypeError("by must be the name of a column, or a list of names.")
    if responses is None and not groups:
        raise TypeError("Give responses=, by= or both. For a single model, use gamlss().")
    if arguments.get("trace"):
        raise ValueError("trace is for a single model: the lines of many would mingle. See .convergence instead.")

    others = {"sigma_formula": sigma_formula, "nu_formula": nu_formula, "tau_formula": tau_formula}
    formulas = {key: as_formula(x) for key, x in {"formula": formula, **others}.items() if x is not None}
    table, name = None, ""
    if responses is not None:
        table, first = response_table(responses, source), formulas["formula"]
        if first.response is None:
            taken = set(source.names).union(*(names_in(x.right) for x in formulas.values()))
            name = next(x for x in ("y" + "_" * k for k in range(len(taken) + 1)) if x not in taken)
            formulas["formula"] = Formula(name, first.right)
        name = stand_in(formulas["formula"], source, env)
    left = formulas["formula"].response
    used = {*groups, *(() if left is None else names_in(left)), *(() if table is None else table.columns)}
    columns = [x for x in source.names if x not in used]
    formulas = {key: expand_dot(x, columns) if "." in names_in(x.right) else x for key, x in formulas.items()}

    named = {
        key: x for key, x in arguments.items() if key in gamlss.__annotations__ and x is not None and x is not False
    }
    settings = {key: x for key, x in arguments.items() if key not in gamlss.__annotations__}
    given = {**formulas, "family": as_gamlss_family(family), **named}
    inputs = Inputs.of(specification(given, settings), source, env, name, table, groups)
    with collected_warnings():  # each fit gives them
        inputs.check()
    results = run(inputs, n_jobs)
    remarks = {group * inputs.width + j: each for (group, j), each in results.remarks.items()}
    fits = ManyFits(inputs, snapshot(given | settings), results.batches, remarks, inputs.labels)
    fits._warn()
    return fits
