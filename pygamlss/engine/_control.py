"""The settings of a fit, and the choice of its path."""

import math
from dataclasses import dataclass
from typing import Any

from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.terms._settings import flag, number, whole


@dataclass(frozen=True)
class Control:
    """Checked settings: see `gamlss_control`."""

    c_crit: float
    n_cyc: int
    mu_step: float
    sigma_step: float
    nu_step: float
    tau_step: float
    gd_tol: float
    iter: int
    trace: bool
    autostep: bool
    save: bool


def gamlss_control(
    c_crit: float = 1e-6,
    n_cyc: int = 200,
    mu_step: float = 1,
    sigma_step: float = 1,
    nu_step: float = 1,
    tau_step: float = 1,
    gd_tol: float = math.inf,
    iter: int = 0,
    trace: bool = False,
    autostep: bool = True,
    save: bool = True,
) -> Control:
    """Collect the settings of a fit. R: ``gamlss.control``. Each also works as a keyword of `gamlss`.

    Parameters
    ----------
    c_crit
        The fit has converged when another step would lower the penalised deviance by less than this.
    n_cyc
        The most iterations.
    mu_step, sigma_step, nu_step, tau_step
        Shorten that parameter's steps in the cycles that fit one parameter at a time.
    gd_tol
        Stop, unconverged, when an iteration raises the deviance by more than this.
    iter
        The number from which iterations are counted.
    trace
        Print the deviance of each iteration.
    autostep
        Shorten a step that makes the fit worse.
    save
        False has no effect, and warns: what R would leave out is computed only on demand here.

    Examples
    --------
    >>> pg.gamlss_control(n_cyc=50).n_cyc
    50
    """
    if not flag("save", save):
        warn("save=False has no effect: fitted values and the like are computed on demand.", UnusedArgumentWarning)
    steps = {"mu_step": mu_step, "sigma_step": sigma_step, "nu_step": nu_step, "tau_step": tau_step}
    return Control(
        c_crit=number("c_crit", c_crit, 0, above=True),
        n_cyc=whole("n_cyc", n_cyc, 1),
        **{name: number(name, step, 0, 1, above=True) for name, step in steps.items()},
        gd_tol=gd_tol if gd_tol == math.inf else number("gd_tol", gd_tol, 0),
        iter=whole("iter", iter, 0),
        trace=flag("trace", trace),
        autostep=flag("autostep", autostep),
        save=bool(save),
    )


def glim_control(
    cc: float | None = None,
    cyc: int | None = None,
    glm_trace: bool | None = None,
    bf_cyc: int | None = None,
    bf_tol: float | None = None,
    bf_trace: bool | None = None,
) -> dict[str, Any]:
    """Collect the settings of R's inner loops, for ``gamlss(i_control=)``. R: ``glim.control``.

    There are no such loops here, so a fit that is given any of them warns that they have no effect.

    Examples
    --------
    >>> pg.glim_control(cyc=10)
    {'cyc': 10}
    """
    return {name: value for name, value in locals().items() if value is not None}


@dataclass(frozen=True)
class Method:
    """A path to the fit. All paths end in joint Newton steps, and at the same answer."""

    name: str
    opening: bool  # fit mu, and then mu and sigma, before the others move
    cycles: int  # then so many cycles of one parameter at a time
    n_cyc: int | None  # replaces the control's
    arguments: str = ""

    def __repr__(self) -> str:
        return f"{self.name}({self.arguments})"


def RS(n_cyc: int | None = None) -> Method:
    """The default path: mu is fitted first and sigma next, as in R's ``RS``, and then all parameters jointly.

    Examples
    --------
    >>> pg.RS(50)
    RS(50)
    """
    return Method("RS", True, 0, None if n_cyc is None else whole("n_cyc", n_cyc, 1), str(n_cyc or ""))


def CG(n_cyc: int | None = None) -> Method:
    """The path that moves all parameters jointly from the start, as R's ``CG`` does.

    Examples
    --------
    >>> pg.CG()
    CG()
    """
    return Method("CG", False, 0, None if n_cyc is None else whole("n_cyc", n_cyc, 1), str(n_cyc or ""))


def mixed(n1: int = 1, n2: int | None = None) -> Method:
    """The path of `n1` cycles over one parameter at a time, and then at most `n2` joint steps. R: ``mixed``.

    Examples
    --------
    >>> pg.mixed(2, 50)
    mixed(2, 50)
    """
    n1 = whole("n1", n1, 0)
    total = None if n2 is None else 1 + n1 + whole("n2", n2, 1)
    return Method("mixed", True, n1, total, f"{n1}" if n2 is None else f"{n1}, {n2}")
