"""Kernels that build the blocks of a design."""

from cython.parallel cimport prange
from libc.math cimport isfinite, sqrt
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    MAX_SPAN = 32
    THREAD_ROWS = 20_000  # below this, waking a thread costs more than it saves

MAX_DEGREE = MAX_SPAN - 1


cdef inline int find_interval(const double* knots, int low, int high, double x, int guess) noexcept nogil:
    """Return the last j in [low, high] with knots[j] <= x. The guess is right for equal intervals."""
    cdef int middle
    if low <= guess <= high and knots[guess] <= x < knots[guess + 1]:
        return guess
    while low < high:
        middle = (low + high + 1) // 2
        if knots[middle] <= x:
            low = middle
        else:
            high = middle - 1
    return low


cdef inline void basis_row(
    const double* knots, const double* inverse_spans, int degree, int j, double x, double beyond, double* out
) noexcept nogil:
    """De Boor's recurrence at x in interval j. Its last level also adds `beyond` times the slope."""
    cdef double carried, share, at
    cdef int level, r
    out[0] = 1
    for level in range(1, degree + 1):
        at = x + degree * beyond if level == degree else x
        carried = 0
        for r in range(level):
            share = out[r] * inverse_spans[(j + r + 1 - level) * degree + level - 1]
            out[r] = carried + (knots[j + r + 1] - at) * share
            carried = (at - knots[j + r + 1 - level]) * share
        out[level] = carried


def bspline_basis(const double[::1] x, const double[::1] knots, int degree, double low, double high, int threads):
    """Return each row's first non-zero B-spline, and the degree + 1 values from it on.

    Outside [low, high], which must lie within the knots' full range, each B-spline goes on in a straight line.
    """
    cdef int last = knots.shape[0] - degree - 2, j, level
    if not 1 <= degree <= MAX_DEGREE or last < degree:
        raise ValueError("the knots are too few for the degree")
    cdef vector[double] inverse_spans = vector[double](knots.shape[0] * degree)
    for j in range(knots.shape[0]):
        for level in range(1, min(degree + 1, knots.shape[0] - j)):
            if knots[j + level] > knots[j]:
                inverse_spans[j * degree + level - 1] = 1 / (knots[j + level] - knots[j])
    start_array, values_array = np.empty(x.shape[0], np.int32), np.empty((x.shape[0], degree + 1))
    cdef int[::1] start = start_array
    cdef double[:, ::1] values = values_array
    cdef double density = (last + 1 - degree) / (knots[last + 1] - knots[degree]), inside
    cdef Py_ssize_t i
    for i in prange(x.shape[0], nogil=True, schedule="static", num_threads=threads if x.shape[0] > THREAD_ROWS else 1):
        inside = high if x[i] > high else x[i] if x[i] > low else low
        j = find_interval(&knots[0], degree, last, inside, degree + <int> ((inside - knots[degree]) * density))
        start[i] = j - degree
        if degree == 3:  # as a constant, it lets the compiler unroll the usual case
            basis_row(&knots[0], inverse_spans.data(), 3, j, inside, x[i] - inside, &values[i, 0])
        else:
            basis_row(&knots[0], inverse_spans.data(), degree, j, inside, x[i] - inside, &values[i, 0])
    return start_array, values_array


def centred_rows(columns, const double[::1] centres, Py_ssize_t rows, int span, int threads):
    """Return a row-major matrix of `span` columns: ones, then each column less its centre, then zeros."""
    cdef vector[const double*] sources
    cdef const double[::1] column
    for column in columns:
        if column.shape[0] != rows:
            raise ValueError("a column has the wrong length")
        sources.push_back(&column[0])
    cdef int count = sources.size(), j
    if not centres.shape[0] == count < span:
        raise ValueError("the columns do not fit")
    result = np.empty((rows, span))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i
    for i in prange(rows, nogil=True, schedule="static", num_threads=threads if rows > THREAD_ROWS else 1):
        out[i, 0] = 1
        for j in range(1, span):
            out[i, j] = sources[j - 1][i] - centres[j - 1] if j <= count else 0
    return result


def all_finite(const double[:] x):
    cdef Py_ssize_t i
    for i in range(x.shape[0]):
        if not isfinite(x[i]):
            return False
    return True


def polynomial_recurrence(const double[:] x, int degree):
    """Return the recurrence of the orthonormal polynomials on the points x, by Stieltjes' procedure.

    That is its centres and its norms, for x less its mean, and that mean.
    """
    cdef Py_ssize_t size = x.shape[0], i
    centres_array, norms_array = np.empty(degree), np.empty(degree + 1)
    cdef double[::1] centres = centres_array, norms = norms_array
    cdef vector[double] previous = vector[double](size), current = vector[double](size, 1)
    cdef long double total = 0  # so that millions of terms lose no digits
    cdef int j
    for i in range(size):
        total += x[i]
    cdef double mean = total / size
    norms[0] = sqrt(size)
    for j in range(degree):
        total = 0
        for i in range(size):
            current[i] /= norms[j]
            total += (x[i] - mean) * (current[i] * current[i])
        centres[j], total = total, 0
        for i in range(size):
            previous[i] = (x[i] - mean - centres[j]) * current[i] - norms[j] * previous[i]
            total += previous[i] * previous[i]
        norms[j + 1] = sqrt(total)
        previous.swap(current)
    return centres_array, norms_array, mean


def polynomial_basis(const double[:] x, const double[:] centres, const double[:] norms, double mean):
    """Return the polynomials of a recurrence at x, with a row for each but the constant."""
    if norms.shape[0] != centres.shape[0] + 1:
        raise ValueError("the norms do not fit the centres")
    result = np.empty((centres.shape[0], x.shape[0]))
    cdef double[:, ::1] out = result
    cdef double previous, current, constant = 1 / norms[0]
    cdef Py_ssize_t i, j
    for j in range(centres.shape[0]):
        for i in range(x.shape[0]):
            current = out[j - 1, i] if j else constant
            previous = out[j - 2, i] if j > 1 else constant if j == 1 else 0
            out[j, i] = ((x[i] - mean - centres[j]) * current - norms[j] * previous) / norms[j + 1]
    return result
