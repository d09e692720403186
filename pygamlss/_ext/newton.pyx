"""Newton's method: the rules of its steps, and the whole search of a small model that has no penalty.

That search takes the steps of `engine._search.Search`, without Python between them, for many responses at once. It
gives up wherever that one would need a further remedy.
"""

cimport cython
from cython.parallel cimport prange
from libc.math cimport INFINITY, NAN, fabs, isfinite, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

import numpy as np

include "lapack.pxi"
include "restraint.pxi"

cdef double LEAST_DAMPING = 1e-4, MOST_DAMPING = 100.0  # beyond these, a step is purely Newton's or purely R's
cdef double LAST_DIGIT = 2.0 ** -52, ROUNDING_MATTERS = 0.01  # in the deviance
cdef double NEAR_ZERO = 1e-120  # a coefficient of 0 has no last digit, but its information overflows all the same
cdef int MOST_THREADS = 64  # OpenBLAS has buffers for only so many callers

cdef enum:
    VALUE
    WORKING
    OBSERVED


cpdef double adapted(double damping, double agreement) noexcept nogil:
    """Damp less while the quadratic model foretells the gain, and more when it does not."""
    if agreement > 0.5:
        damping = min(damping / 10, 1)
        return damping if damping > LEAST_DAMPING else 0
    if not agreement >= 0.2:
        damping = max(5 * damping, 0.05)
        return damping if damping < MOST_DAMPING else INFINITY
    return damping


cpdef double shortened(double length, double decrement, double gain) noexcept nogil:
    """Return the next share of a step to try, from a parabola through the gain at this share."""
    cdef double promised = 2 * length * decrement  # the slope at 0, times the length
    cdef double best = promised / (2 * (promised - gain)) if isfinite(gain) and promised > gain else 0.25
    return length * min(max(best, 0.1), 0.5)


cdef bint is_exact(const double* theta, const double* information, Py_ssize_t stride, Py_ssize_t size) noexcept nogil:
    cdef double total = 0, rounding
    cdef Py_ssize_t i
    for i in range(size):
        rounding = LAST_DIGIT * (fabs(theta[i]) + NEAR_ZERO)
        total += rounding * rounding * information[i * stride]
    return not total <= ROUNDING_MATTERS


def rounding_matters(const double[::1] theta, const double[:] information):
    """Would rounding the coordinates move the deviance? `information` is the diagonal."""
    if theta.shape[0] != information.shape[0]:
        raise ValueError("the information does not fit the coordinates")
    return is_exact(&theta[0], &information[0], information.strides[0] // <Py_ssize_t> sizeof(double), theta.shape[0])


cdef class Summable:
    """What the search needs of a pass. That is compiled for each instruction set, and the search only once."""

    cdef void sum_rows(
        self, const Request* request, Py_ssize_t first, Py_ssize_t last, double* workspace, double* sums, Watch* watch
    ) noexcept nogil:
        pass


cdef struct Rules:
    double rounding
    double opening_gain
    double crawl
    double crawl_gain
    double stall
    int max_opening_steps
    int max_shortenings
    int max_doublings


cdef struct Spot:
    double* theta
    double* sums
    int depth


cdef struct Walk:  # the state of the search for one response
    Spot point
    Spot trial
    Spot spare
    double* step
    double* score
    double* matrix
    double* raw
    double* workspace
    double decrement
    double length
    Py_ssize_t response
    int* passes
    Watch* watch


@cython.final
cdef class Newton:
    """The search on one design. `passes`, `products` and `sizes` are those of a plan for each depth."""

    cdef Summable value, working, observed
    cdef Request requests[3]
    cdef Py_ssize_t sizes[3]
    cdef const double[:, ::1] basis
    cdef Restraint restraint
    cdef Rules rules
    cdef double total_weight, tolerance
    cdef int size, raw_size, parameters
    cdef object arrays  # keeps alive what the pointers point to

    def __init__(
        self, passes, products, sizes, const double[::1] weights, double total_weight, basis, Restraint restraint,
        Rules rules, double tolerance,
    ):
        cdef const Py_ssize_t[:, ::1] listed
        cdef int depth
        self.value, self.working, self.observed = passes
        self.basis, self.restraint, self.rules, self.arrays = basis, restraint, rules, (products, weights)
        self.total_weight, self.tolerance = total_weight, tolerance
        self.raw_size, self.size, self.parameters = self.basis.shape[0], restraint.size, restraint.parameters.size()
        for depth in range(3):
            listed = products[depth]
            self.requests[depth] = Request(&listed[0, 0], listed.shape[0], NULL, NULL, 0)
            if weights is not None:
                self.requests[depth].weights = &weights[0]
            self.sizes[depth] = sizes[depth]
        if self.basis.shape[1] != self.size or self.sizes[OBSERVED] != self.matrix_at(OBSERVED + 1):
            raise ValueError("the plans do not fit the coordinates")

    cdef inline Py_ssize_t matrix_at(self, int depth) noexcept nogil:
        return 1 + self.parameters + self.raw_size + <Py_ssize_t> (depth - 1) * self.raw_size * self.raw_size

    cdef void visit(self, Walk* walk, Spot* spot, const double* origin, double length, int depth) noexcept nogil:
        """Make the pass for a share of the step from `origin`."""
        cdef Request request = self.requests[depth]
        cdef int i
        for i in range(self.size):
            spot.theta[i] = origin[i] + length * walk.step[i] if length else origin[i]
        for i in range(self.raw_size):
            walk.raw[i] = dot(&self.basis[i, 0], spot.theta, self.size)
        request.coefficients, request.response, spot.depth = walk.raw, walk.response, depth
        memset(spot.sums, 0, self.sizes[depth] * sizeof(double))
        walk.passes[depth] += 1
        if depth == VALUE:
            self.value.sum_rows(&request, 0, self.value.rows, walk.workspace, spot.sums, walk.watch)
        elif depth == WORKING:
            self.working.sum_rows(&request, 0, self.value.rows, walk.workspace, spot.sums, walk.watch)
        else:
            self.observed.sum_rows(&request, 0, self.value.rows, walk.workspace, spot.sums, walk.watch)

    cdef bint is_finite(self, Spot spot) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.sizes[spot.depth]):
            total += spot.sums[i]
        return isfinite(total)

    cdef void set_curvature(self, Walk* walk, double damping) noexcept nogil:
        cdef const double* working = walk.point.sums + self.matrix_at(WORKING)
        cdef const double* half = working if damping == INFINITY else walk.point.sums + self.matrix_at(OBSERVED)
        cdef Py_ssize_t p = self.raw_size, i, j
        cdef vector[double] whole = vector[double](p * p)
        for i in range(p):
            for j in range(p):
                whole[i * p + j] = half[i * p + j] + half[j * p + i]
                if 0 < damping < INFINITY:
                    whole[i * p + j] += damping * (working[i * p + j] + working[j * p + i])
                    whole[i * p + j] /= 1 + damping
        congruence(whole.data(), p, &self.basis[0, 0], p, self.size, walk.matrix)

    cdef bint propose(self, Walk* walk, int parameters, double damping) noexcept nogil:
        """Find the step in the first few parameters, and return whether there is one."""
        cdef const double* score = walk.point.sums + 1 + self.parameters
        cdef int p = self.raw_size
        multiply(False, 1, self.size, p, 1, score, p, &self.basis[0, 0], self.size, 0, walk.score, self.size)
        self.set_curvature(walk, damping)
        cdef Ending ending = self.restraint.find(walk.matrix, walk.score, walk.point.theta, 0, parameters, walk.step)
        walk.decrement = dot(walk.step, walk.score, self.size)
        return ending != FAILED and isfinite(walk.decrement) and not walk.watch.stopped()

    cdef inline double noise(self, Walk* walk) noexcept nogil:
        return self.rules.rounding * (2 * fabs(walk.point.sums[0]) + self.total_weight)

    cdef double agreement(self, Walk* walk) noexcept nogil:
        cdef double noise = self.noise(walk)
        return 1 - (walk.decrement - gain(walk.point, walk.trial) - noise) / max(walk.decrement, noise)

    cdef bint is_negligible(self, Walk* walk) noexcept nogil:
        cdef double tolerance = max(self.tolerance, self.noise(walk))
        return walk.decrement < tolerance and 4 * walk.decrement * walk.decrement < tolerance

    cdef void stretch(self, Walk* walk) noexcept nogil:
        cdef double best = walk.trial.sums[0], length = 1
        cdef int _
        for _ in range(self.rules.max_doublings):
            self.visit(walk, &walk.spare, walk.point.theta, 2 * length, VALUE)
            if not self.noise(walk) < 2 * (walk.spare.sums[0] - best) < INFINITY:
                break
            best, length = walk.spare.sums[0], 2 * length
        if length > 1:
            self.visit(walk, &walk.spare, walk.point.theta, length, walk.trial.depth)
            if self.is_finite(walk.spare):
                walk.trial, walk.spare = walk.spare, walk.trial

    cdef double advance(self, Walk* walk) noexcept nogil:
        cdef int depth = walk.trial.depth, _
        cdef double found
        walk.length = 1
        for _ in range(self.rules.max_shortenings):
            found = gain(walk.point, walk.trial)
            if found >= -self.noise(walk):
                if walk.trial.depth != depth:
                    self.visit(walk, &walk.trial, walk.trial.theta, 0, depth)
                if self.is_finite(walk.trial):
                    walk.point, walk.trial = walk.trial, walk.point
                    return found
                found = NAN
            walk.length = shortened(walk.length, walk.decrement, found)
            self.visit(walk, &walk.trial, walk.point.theta, walk.length, VALUE)
        walk.length = 0
        return 0

    cdef bint open(self, Walk* walk) noexcept nogil:
        cdef double enough = self.rules.opening_gain * self.total_weight
        cdef int stages = min(self.parameters, 2), stage, _
        cdef bint is_last
        for stage in range(1, stages + 1):
            for _ in range(self.rules.max_opening_steps):
                if not self.propose(walk, stage, INFINITY):
                    return False
                is_last = walk.decrement < enough
                if is_last and stage < stages:
                    break
                self.visit(walk, &walk.trial, walk.point.theta, 1, OBSERVED if is_last else WORKING)
                if is_last and not self.is_finite(walk.trial):
                    self.visit(walk, &walk.trial, walk.trial.theta, 0, WORKING)
                if not is_last and self.agreement(walk) > self.rules.crawl:
                    self.stretch(walk)
                if self.advance(walk) < enough or is_last:
                    break
        return True

    cdef int converge(self, Walk* walk, int iterations, int most, double* deviances) noexcept nogil:
        """Return the number of iterations, or 0 on giving up."""
        cdef double damping = 0, agreement, found
        if walk.point.depth < OBSERVED:
            self.visit(walk, &walk.point, walk.point.theta, 0, OBSERVED)
        while self.is_finite(walk.point) and self.propose(walk, self.parameters, damping):
            if self.is_negligible(walk) and damping and not self.propose(walk, self.parameters, 0):
                break
            if self.is_negligible(walk):
                self.visit(walk, &walk.trial, walk.point.theta, 1, OBSERVED)
                if gain(walk.point, walk.trial) >= -self.noise(walk) and self.is_finite(walk.trial):
                    walk.point, walk.trial = walk.trial, walk.point
                if not iterations:
                    deviances[0] = -2 * walk.point.sums[0]
                return max(iterations, 1)
            if iterations >= most:
                break
            self.visit(walk, &walk.trial, walk.point.theta, 1, OBSERVED)
            agreement = self.agreement(walk)
            if agreement > self.rules.crawl and walk.decrement < self.rules.crawl_gain * self.tolerance:
                self.stretch(walk)
            found = self.advance(walk)
            deviances[iterations] = -2 * walk.point.sums[0]
            iterations += 1
            damping = adapted(damping, agreement if walk.length == 1 else 0)
            if found < self.rules.stall * self.tolerance and walk.length < 1:
                if damping == INFINITY or not walk.length:
                    break
        return 0

    cdef int search(
        self, Py_ssize_t response, bint opening, int most,
        double* theta, double* sums, double* deviances, int* passes, Watch* watch,
    ) noexcept nogil:
        cdef Py_ssize_t p = self.size, spot = p + self.sizes[OBSERVED]
        cdef Py_ssize_t space = max(self.value.space, self.working.space, self.observed.space)
        cdef double* memory = <double*> malloc((3 * spot + (2 + p) * p + self.raw_size + space) * sizeof(double))
        if memory == NULL:
            return 0
        cdef double* rest = memory + 3 * spot
        cdef Walk walk = Walk(
            Spot(memory, memory + p, 0), Spot(memory + spot, memory + spot + p, 0),
            Spot(memory + 2 * spot, memory + 2 * spot + p, 0),
            rest, rest + p, rest + 2 * p, rest + (2 + p) * p, rest + (2 + p) * p + self.raw_size,
            0, 1, response, passes, watch,
        )
        cdef int iterations = 0
        self.visit(&walk, &walk.point, theta, 0, WORKING if opening else OBSERVED)
        if self.is_finite(walk.point) and (not opening or self.open(&walk)):
            deviances[0] = -2 * walk.point.sums[0]
            iterations = self.converge(&walk, opening, most, deviances)
        if iterations:
            self.set_curvature(&walk, INFINITY)
            iterations *= not is_exact(walk.point.theta, walk.matrix, p + 1, p)
            memcpy(theta, walk.point.theta, p * sizeof(double))
            memcpy(sums, walk.point.sums, self.sizes[OBSERVED] * sizeof(double))
        free(memory)
        return iterations

    def run(self, starts, bint opening, int most, int threads):
        """Search from each row of `starts`, for the response of that number, for at most `most` iterations.

        Return for each: the coordinates, the sums there, the number of iterations (0 if it gave up), their deviances,
        and the number of passes of each depth.
        """
        cdef Py_ssize_t count = len(starts), j
        results = (
            np.array(starts, float, order="C"), np.zeros((count, self.sizes[OBSERVED])), np.zeros(count, np.intc),
            np.empty((count, max(most, 1))), np.zeros((count, 3), np.intc),
        )
        cdef double[:, ::1] theta = results[0], sums = results[1], deviances = results[3]
        cdef int[::1] iterations = results[2]
        cdef int[:, ::1] passes = results[4]
        cdef Watch watch
        if theta.shape[1] != self.size or not self.size:
            raise ValueError("the starts do not fit the coordinates")
        threads = max(1, min(threads, count, MOST_THREADS))
        for j in prange(count, nogil=True, schedule="dynamic", num_threads=threads):
            iterations[j] = self.search(
                j, opening, most, &theta[j, 0], &sums[j, 0], &deviances[j, 0], &passes[j, 0], &watch
            )
        watch.status()
        return results


cdef inline double gain(Spot old, Spot new) noexcept nogil:
    cdef double found = 2 * (new.sums[0] - old.sums[0])
    return found if found < INFINITY else NAN
