"""LAPACK on small matrices, without the checks that would take longer than the work."""

import importlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from pygamlss._arrays import Floats

_EIGENVALUE_NOISE = 1e-13  # relative to the largest


@cache
def lapack() -> Any:
    return importlib.import_module("scipy.linalg.lapack")


def cholesky(matrix: Floats) -> Floats | None:
    """Return the upper Cholesky factor, or None when the matrix is not positive definite."""
    factor, info = lapack().dpotrf(matrix.T)
    return None if info else factor


def cholesky_solve(factor: Floats, right: Floats) -> Floats:
    return lapack().dpotrs(factor, right)[0] if right.size else right


def cholesky_inverse(factor: Floats) -> Floats:
    upper = lapack().dpotri(factor)[0] if factor.size else factor
    return upper + np.triu(upper, 1).T


def eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the ascending eigenvalues and the eigenvectors of a symmetric matrix."""
    values, vectors, info = lapack().dsyevd(matrix.T)
    if info:
        raise FloatingPointError("an eigendecomposition failed")
    return values, vectors


def solve_semidefinite(matrix: Floats, right: Floats) -> Floats:
    """Solve with a positive semidefinite matrix, leaving out the directions in which it is zero."""
    if (factor := cholesky(matrix)) is not None and np.all(
        factor.diagonal() ** 2 > _EIGENVALUE_NOISE * matrix.diagonal()
    ):
        return cholesky_solve(factor, right)
    scale = unit_scale(matrix)
    values, vectors = eigh(matrix * scale * scale[:, None])
    kept = values > _EIGENVALUE_NOISE * values[-1]
    vectors = vectors[:, kept] * scale[:, None]
    return (vectors / values[kept]) @ (vectors.T @ right)


def unit_scale(matrix: Floats) -> Floats:
    """Return the factors that scale a matrix to a unit diagonal, and 1 where its diagonal is zero."""
    diagonal = np.abs(matrix.diagonal())
    return np.where(diagonal > 0, diagonal, 1) ** -0.5


@cache
def _blas_libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    lapack()  # loads SciPy's own BLAS
    return ThreadpoolController().select(user_api="blas").lib_controllers


_lock = threading.Lock()
_saved_threads: list[int] = []
_users: set[object] = set()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS on one thread, so that its idle threads do not spin against the kernels' and the bits are fixed."""
    user = object()
    try:
        with _lock:
            _users.add(user)
            if not _saved_threads:
                _saved_threads[:] = [library.get_num_threads() for library in _blas_libraries()]
                for library in _blas_libraries():
                    library.set_num_threads(1)
        yield
    finally:
        try:
            _release(user)
        except KeyboardInterrupt:  # the calls into BLAS let go of the GIL, so Ctrl-C often lands just here
            _release(user)
            raise


def _release(user: object) -> None:
    with _lock:
        _users.discard(user)
        if not _users:
            for library, threads in zip(_blas_libraries(), _saved_threads, strict=False):
                library.set_num_threads(threads)
            _saved_threads.clear()
