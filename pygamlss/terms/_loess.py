"""Local regression (Cleveland, Grosse and Shyu, 1992) from the sums B'WB and B'Wr of a fine B-spline basis.

A local fit needs weighted sums of the kernel times polynomials. Each such product is replaced by the spline that
interpolates it at some values of the data, the sites, and the fitted surface is interpolated in the same way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.terms._bspline import BSplines

_CELL = 0.2  # the share of a neighbourhood's rows that a cell of the tree may hold
_BOX_MARGIN = 0.005  # the tree's box is wider than the data by this share of their range
_SINGULAR = 1e-10  # of the local normal equations, relative to their largest singular value


def through(sites: Floats) -> BSplines:
    """Return as many B-splines as sites, which can take any values there: cubics with not-a-knot ends."""
    degree = min(3, sites.size - 1)
    knots = np.concatenate([np.repeat(sites[0], degree + 1), sites[2:-2], np.repeat(sites[-1], degree + 1)])
    return BSplines(knots, degree, float(sites[0]), float(sites[-1]))


def grid(sites: Sequence[Floats]) -> Floats:
    """Return all combinations of the variables' sites as rows, the last variable varying fastest."""
    return np.stack(np.meshgrid(*sites, indexing="ij"), axis=-1).reshape(-1, len(sites))


def interpolation(sites: Sequence[Floats]) -> Floats:
    """Return the matrix that takes values on the grid to the coefficients of the tensor spline through them."""
    from scipy.interpolate import BSpline

    values = [BSpline.design_matrix(x, (basis := through(x)).knots, basis.degree).toarray() for x in sites]
    inverses: list[Any] = [np.linalg.inv(each) for each in values]
    return reduce(np.kron, inverses)


def tree_vertices(x: Floats, span: float) -> Floats:
    """Return where loess fits one variable before it interpolates: the medians that cut the rows into small cells."""
    x = np.sort(x)
    margin, most = _BOX_MARGIN * (x[-1] - x[0]), max(math.floor(x.size * span * _CELL), 1)
    vertices = [x[0] - margin, x[-1] + margin]
    cells = [(0, x.size, *vertices)]
    while cells:
        first, end, low, high = cells.pop()
        if end - first <= most:
            continue
        cut = (first + end + 1) // 2
        # Equal values stay together, so the cut moves to the nearest change of value.
        changes = first + 1 + np.flatnonzero(np.diff(x[first:end]))[::-1]
        if changes.size:
            cut = changes[np.argmin(np.abs(changes - cut))]
            vertices.append(middle := x[cut - 1])
            cells += [(first, cut, low, middle), (cut, end, middle, high)]
    return np.unique(vertices)


def radii(x: Floats, vertices: Floats, span: float) -> Floats:
    """Return the distance from each vertex that takes in the share `span` of the rows."""
    count = min(len(x), math.floor(len(x) * span + 1e-5))
    if count < 2:
        raise ValueError(f"span = {span:g} leaves fewer than two rows in a neighbourhood")
    squares = [
        np.partition(sum((a - b) ** 2 for a, b in zip(x.T, at, strict=True)), count - 1)[count - 1] for at in vertices
    ]
    if not all(squares):
        raise ValueError(f"span = {span:g} is too small: a neighbourhood holds a single value")
    return np.sqrt(np.array(squares) * max(span, 1))


@dataclass(frozen=True, eq=False)
class LocalRegression:
    """The neighbourhoods of a local regression. It holds no rows.

    Attributes
    ----------
    sites, units
        Of each variable: its sites, and what it is divided by in a distance.
    vertices, radii
        Where the local fits are made, and how far each reaches, in those units.
    blended
        The surface is the cubic Hermite curve through the vertices' values and slopes. Otherwise they are the grid.
    """

    sites: tuple[Floats, ...]
    units: Floats
    vertices: Floats
    radii: Floats
    degree: int
    blended: bool

    def smoother(self, gram: Floats) -> Floats:
        """Return the matrix from sums of w r to fitted values, in the basis that is 1 at one point of the grid each."""
        points = grid(self.sites) / self.units
        offsets = (points - self.vertices[:, None]) / self.radii[:, None, None]
        near = np.maximum(1 - np.sum(offsets**2, axis=2) ** 1.5, 0) ** 3
        products = [c for d in range(self.degree + 1) for c in combinations_with_replacement(range(len(self.sites)), d)]
        powers = np.stack([offsets[..., list(each)].prod(axis=2) for each in products], axis=1)
        kernels = powers * near[:, None]
        weighted = (kernels.reshape(-1, len(gram)) @ gram).reshape(kernels.shape)
        local = np.linalg.pinv(weighted @ powers.transpose(0, 2, 1), _SINGULAR)[:, :2] @ kernels
        if not self.blended:
            return local[:, 0]
        from scipy.interpolate import CubicHermiteSpline

        slopes = local[:, 1] / self.radii[:, None] if self.degree else np.zeros(local[:, 0].shape)
        return CubicHermiteSpline(self.vertices[:, 0], local[:, 0], slopes)(points[:, 0])
