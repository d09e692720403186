"""The small dense algebra between two passes, in few calls: on a few dozen columns, NumPy's time is all overhead."""

from libc.math cimport isfinite
from libc.string cimport memcpy
from libcpp.vector cimport vector

import numpy as np

include "lapack.pxi"

cdef object zeros = np.zeros


cdef void congruence(
    const double* matrix, int stride, const double* basis, int size, int width, double* out
) noexcept nogil:
    cdef vector[double] half = vector[double](<size_t> size * width)
    multiply(False, size, width, size, 1, matrix, stride, basis, width, 0, half.data(), width)
    multiply(True, width, width, size, 1, basis, width, half.data(), width, 0, out, width)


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


def solve_part(const double[:, ::1] matrix, const double[::1] right, int first, int last):
    """Solve for the coordinates from `first` to `last`, with the others at 0. Without a finite solution, give None."""
    cdef int size = last - first, i
    if not (0 <= first <= last <= matrix.shape[0] == matrix.shape[1] == right.shape[0]):
        raise ValueError("the part does not fit the matrix")
    find_lapack()
    cdef vector[double] factor = vector[double](<size_t> size * size)
    result = zeros(right.shape[0])
    cdef double[::1] solution = result
    cdef bint found = True
    with nogil:
        for i in range(size):
            memcpy(factor.data() + <size_t> i * size, &matrix[first + i, first], size * sizeof(double))
            solution[first + i] = right[first + i]
            found = found and isfinite(matrix[first + i, first + i])
        found = found and factorise(factor.data(), size, size)
        if found:
            substitute(factor.data(), size, size, &solution[first], 1)
    return result if found else None


def quadratic(const double[:, ::1] matrix, const double[::1] x, int first):
    """Return x' matrix x, for the entries of x from `first` on."""
    cdef Py_ssize_t size = matrix.shape[0], i, j
    if not (0 <= first <= x.shape[0] - size and matrix.shape[1] == size):
        raise ValueError("the vector does not fit the matrix")
    cdef double total = 0, row
    for i in range(size):
        row = 0
        for j in range(i):
            row += matrix[i, j] * x[first + j]
        total += x[first + i] * (2 * row + matrix[i, i] * x[first + i])
    return total
