"""prodist() and simulate(): the whole predicted distribution, and draws from it."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._placed import distribution
from pygamlss.model._predict import term_labels
from pygamlss.terms._settings import whole


def prodist(object: Fit, newdata: Any = None, *, exclude: str | Sequence[str] = (), **known: ArrayLike) -> Distribution:
    """Return the fitted distribution of each row. R: ``prodist``.

    Parameters
    ----------
    newdata
        Any rows with the formulas' columns; by default those of the fit.
    exclude
        Terms to leave out, as in `predict`.
    **known
        ``bd`` for a binomial family, or ``left`` and ``right`` for a truncated one, where the rows do not give them.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~age", family=pg.GA(), data=growth)
    >>> pg.prodist(m, newdata={"age": [5, 18]}).sf(25).round(1).tolist()
    [0.0, 0.1]
    """
    check_model(object)
    return distribution(object, newdata, known, exclude=term_labels(object, exclude))


def simulate(object: Fit, nsim: int = 1, *, newdata: Any = None, rng: Any = None, **known: Any) -> pd.DataFrame:
    """Draw responses from the fitted model, a column for each of `nsim` simulations. R: ``simulate``.

    The other arguments are those of `prodist`. A censored family gives uncensored draws.

    Examples
    --------
    >>> pg.simulate(pg.gamlss("bmi ~ age", data=growth), 2, rng=1).columns.tolist()
    ['sim_1', 'sim_2']
    """
    nsim, fitted = whole("nsim", nsim, 1), prodist(object, newdata, **known)
    return pd.DataFrame(fitted.rvs((nsim, len(fitted)), rng).T, fitted.index, [f"sim_{j + 1}" for j in range(nsim)])
