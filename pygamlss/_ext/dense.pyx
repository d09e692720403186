"""The small dense algebra between two passes, in few calls: on a few dozen columns, NumPy's time is all overhead."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy
from libcpp.vector cimport vector

import numpy as np

include "lapack.pxi"

cdef object zeros = np.zeros
cdef int PANEL = 64  # the columns that are factored at once


def in_basis(const double[:, ::1] matrix, const double[:, ::1] basis):
    """Return basis' matrix basis."""
    cdef int size = basis.shape[0], width = basis.shape[1]
    if not matrix.shape[0] == matrix.shape[1] == size:
        raise ValueError("the basis does not fit the matrix")
    find_lapack()
    result = zeros((width, width))
    cdef double[:, ::1] out = result
    with nogil:
        congruence(&matrix[0, 0], size, &basis[0, 0], size, width, &out[0, 0])
    return result


def isolate(
    const double[:, ::1] matrix, const double[::1] score, int first, const double[:, ::1] spaces, int free, double noise
):
    """Take the block of a system that begins at `first` into `spaces`, and solve out the first `free` coordinates.

    Return the matrix and the score that are left, the trace of that matrix before, and what the free coordinates
    explain. One of them whose pivot is below `noise` times its diagonal is left out.
    """
    cdef int size = spaces.shape[0], width = spaces.shape[1], left = width - free, i, j, k
    if not (0 <= first <= matrix.shape[0] - size and score.shape[0] >= first + size and 0 <= free <= width):
        raise ValueError("the spaces do not fit the matrix")
    find_lapack()
    cdef vector[double] whole = vector[double](<size_t> width * width), right = vector[double](width), diagonal
    cdef double* gram = whole.data()
    cdef double trace = 0, explained = 0, share, pivot
    information_array, score_array = zeros((left, left)), zeros(left)
    cdef double[:, ::1] information = information_array
    cdef double[::1] remaining = score_array
    with nogil:
        congruence(&matrix[first, first], matrix.shape[1], &spaces[0, 0], size, width, gram)
        multiply(False, 1, width, size, 1, &score[first], size, &spaces[0, 0], width, 0, right.data(), width)
        for i in range(width):
            diagonal.push_back(gram[i * width + i])
            trace += diagonal[i] if i >= free else 0
        for k in range(free):
            pivot = gram[k * width + k]
            if pivot > noise * diagonal[k]:
                explained += right[k] * right[k] / pivot
                for i in range(k + 1, width):
                    share = gram[k * width + i] / pivot
                    right[i] -= share * right[k]
                    for j in range(i, width):
                        gram[i * width + j] -= share * gram[k * width + j]
        for i in range(left):
            remaining[i] = right[free + i]
            for j in range(i, left):
                information[i, j] = information[j, i] = gram[(free + i) * width + free + j]
    return information_array, score_array, trace, explained


cdef vector[double] square_root(const double[:, ::1] gram, vector[int]& used, double noise, int* rank) noexcept nogil:
    """Return R with R'R = gram and `rank` rows, column after column. They then stand for the columns of the data.

    Columns that are not `used` count as zero: if they were nearly collinear, they would magnify the rounding of others.
    """
    cdef int size = gram.shape[0], info, i, j
    cdef vector[double] factor = vector[double](<size_t> size * size), work = vector[double](2 * size), spread, root
    cdef vector[int] pivots = vector[int](size)
    for i in range(size):
        spread.push_back(sqrt(gram[i, i]) if gram[i, i] > 0 else 1)
    for i in range(size):
        for j in range(size):
            if used[i] and used[j]:
                factor[<size_t> i * size + j] = gram[i, j] / (spread[i] * spread[j])
    dpstrf("U", &size, factor.data(), &size, pivots.data(), rank, &noise, work.data(), &info)
    root.resize(<size_t> size * rank[0])
    for j in range(size):
        for i in range(min(j + 1, rank[0])):
            root[<size_t> (pivots[j] - 1) * rank[0] + i] = factor[<size_t> j * size + i] * spread[pivots[j] - 1]
    return root


def independent_columns(
    const double[:, ::1] gram, const double[:, ::1] columns, double noise, double of_spread,
    const double[::1] of_size,
):
    """Keep each column that the earlier ones do not span, as R does. Return which, and the R and Q of their QR.

    The columns are combinations of those of `gram`, whose first is a constant of length 1. A pivot of the scaled gram
    below `noise` is rounding. A column is spanned if less is left of it than a share of its spread, or than its own
    share of its size.
    """
    cdef int size = gram.shape[0], count = columns.shape[1], rank = 0, rows, info, i, j, k
    if not 0 < size == gram.shape[1] == columns.shape[0] or of_size.shape[0] != count:
        raise ValueError("the columns do not fit the matrix")
    find_lapack()
    cdef vector[int] used = vector[int](size)
    for i in range(size):
        for j in range(count):
            used[i] |= columns[i, j] != 0
    used[0] = True
    cdef vector[double] root = square_root(gram, used, noise, &rows), least
    cdef vector[double] values = vector[double](<size_t> count * rows)
    cdef double mean, square, spread
    cdef double* x
    multiply(True, count, rows, size, 1, &columns[0, 0], count, root.data(), rows, 0, values.data(), rows)
    for j in range(count):
        x, mean, square, spread = values.data() + <size_t> j * rows, 0, 0, 0
        for i in range(rows):
            mean, square = mean + root[i] * x[i], square + x[i] * x[i]
        for i in range(rows):
            spread += (x[i] - mean * root[i]) * (x[i] - mean * root[i])
        least.push_back(max(of_spread * sqrt(spread), of_size[j] * sqrt(square)))

    cdef int space = (count + 2 * PANEL) * PANEL, width, height, good, rest
    cdef vector[double] panel = vector[double](PANEL * rows), scales = vector[double](PANEL), work
    cdef vector[int] chosen
    work.resize(space)
    j = 0
    while j < count and rank < rows:
        x, width, height = values.data() + <size_t> j * rows + rank, min(PANEL, count - j), rows - rank
        for k in range(width):
            memcpy(panel.data() + k * height, x + <size_t> k * rows, height * sizeof(double))
        dgeqrf(&height, &width, panel.data(), &height, scales.data(), work.data(), &space, &info)
        good = 0
        while good < min(width, height) and fabs(panel[good * height + good]) > least[j + good]:
            chosen.push_back(j + good)
            good += 1
        rest = count - j
        if good:
            dormqr(
                "L", "T", &height, &rest, &good, panel.data(), &height, scales.data(), x, &rows,
                work.data(), &space, &info,
            )
        j, rank = j + good + (good < width), rank + good
        PyErr_CheckSignals()

    kept_array, triangle_array, basis_array = zeros(count, bool), zeros((rank, rank)), zeros((size, rank))
    cdef unsigned char[::1] kept = kept_array
    cdef double[:, ::1] triangle = triangle_array, basis = basis_array
    for k in range(rank):
        kept[chosen[k]] = 1
        for i in range(k + 1):
            triangle[i, k] = values[<size_t> chosen[k] * rows + i]
        for i in range(size):
            basis[i, k] = columns[i, chosen[k]]
    cdef double one = 1
    if rank:
        dtrsm("L", "L", "N", "N", &rank, &size, &one, &triangle[0, 0], &rank, &basis[0, 0], &rank)
    return kept_array, triangle_array, basis_array


def are_definite(const double[:, :, ::1] matrices):
    """Mark those of a stack of symmetric matrices that are positive definite."""
    cdef int size = matrices.shape[1]
    cdef Py_ssize_t j
    if matrices.shape[2] != size:
        raise ValueError("the matrices are not square")
    find_lapack()
    cdef vector[double] factor = vector[double](<size_t> size * size)
    result = zeros(matrices.shape[0], bool)
    cdef unsigned char[::1] found = result
    with nogil:
        for j in range(matrices.shape[0]):
            if size:  # an empty vector has no address
                memcpy(factor.data(), &matrices[j, 0, 0], factor.size() * sizeof(double))
            found[j] = factorise(factor.data(), size, size)
    return result
