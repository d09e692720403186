"""The local rules that choose the smoothing parameter of one term.

In the term's own eigenbasis the information is diag(d), the penalty is lambda times the identity, and the fit to
the partial residuals is c / (d + lambda). Each rule is then the root of a function of log(lambda) that costs O(p).
"""

from libc.math cimport INFINITY, exp, fabs, log
from libcpp.vector cimport vector

cpdef enum Rule:
    ML
    GAIC
    GCV
    DF

cdef double STRIDE = 0.5  # in log(lambda): short enough not to step over a pair of roots
cdef double ROOT_TOLERANCE = 1e-9  # in log(lambda)


cdef struct Problem:
    const double* d
    const double* c
    int size
    Rule rule
    double setting  # GAIC's or GCV's k, or DF's target for the penalised part
    double rss  # of the working residuals, with the penalised part left out
    double count  # the rows with weight
    double null_size  # the term's unpenalised dimensions


cdef double pull(Problem* p, double log_lambda) noexcept nogil:
    """Return a number that is positive where the rule wants more smoothing, and negative where it wants less."""
    cdef double lam = exp(log_lambda), edf = 0, roughness = 0, rss = p.rss, edf_fall = 0, rss_rise = 0, r, b
    cdef int i
    for i in range(p.size):
        r = 1 / (p.d[i] + lam)
        b = p.c[i] * r
        edf += p.d[i] * r
        roughness += b * b
        rss -= b * b * (p.d[i] + 2 * lam)
        edf_fall += p.d[i] * r * r
        rss_rise += 2 * lam * b * b * r
    if p.rule == DF:
        return edf - p.setting
    if p.rule == GAIC:
        return lam * (p.setting * edf_fall - rss_rise)
    cdef double left = p.count - (p.setting if p.rule == GCV else 1) * (edf + p.null_size)
    if left <= 0:
        return 1
    if p.rule == GCV:
        return lam * (2 * p.setting * edf_fall * rss / left - rss_rise)
    return edf * rss / left - lam * roughness


cdef double first_root(Problem problem, double start, double low, double high) noexcept nogil:
    """Return the first root of the rule that is met by following its pull from `start`, within [low, high]."""
    cdef int _
    cdef double near = log(min(max(start, low), high)), near_pull = pull(&problem, near)
    cdef double far = near, far_pull = near_pull, middle, middle_pull
    cdef double step = STRIDE if near_pull > 0 else -STRIDE, bound = high if near_pull > 0 else low
    while far_pull * step > 0:
        if far == log(bound):
            return bound
        near, near_pull = far, far_pull
        far = far + step if fabs(log(bound) - far) > STRIDE else log(bound)
        far_pull = pull(&problem, far)
    for _ in range(100):  # the Illinois method
        if fabs(far - near) < ROOT_TOLERANCE or not fabs(far_pull) > 0:
            break
        middle = far - far_pull * (far - near) / (far_pull - near_pull)
        middle_pull = pull(&problem, middle)
        if (middle_pull > 0) == (far_pull > 0):
            near_pull *= 0.5
        else:
            near, near_pull = far, far_pull
        far, far_pull = middle, middle_pull
    return exp(far)


def choose_lambda(
    int rule, double setting, double most_edf, const double[::1] d, const double[:, ::1] directions,
    const double[::1] right, double rss, double count, double null_size, double start, double low, double high,
):
    """Return the rule's lambda, raised if its penalised part would have more than `most_edf`.

    The rows of `directions` are the eigenvectors that belong to `d`. None stands for the identity.
    """
    cdef Py_ssize_t size = d.shape[0], i, j
    if right.shape[0] != size or (directions is not None and not directions.shape[0] == directions.shape[1] == size):
        raise ValueError("the spectrum does not fit the term")
    cdef vector[double] c = vector[double](size)
    cdef bint informed = False
    for i in range(size):
        if d[i] > 0:
            informed = True
            if directions is None:
                c[i] = right[i]
            else:
                for j in range(size):
                    c[i] += directions[i, j] * right[j]
    cdef Problem problem = Problem(&d[0], c.data(), size, <Rule> rule, setting, rss, count, null_size)
    cdef double found = first_root(problem, start, low, high) if informed or rule == DF else high
    if most_edf < INFINITY:
        problem.rule, problem.setting = DF, most_edf
        found = max(found, first_root(problem, found, low, high))
    return found


def ridge_edf(const double[::1] d, double lambda_):
    """Return the effective degrees of freedom of the penalised part."""
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(d.shape[0]):
        total += d[i] / (d[i] + lambda_)
    return total


cdef class Course:
    """The state of one term over the sweeps of one proposal. Its entries from `first` to `last` are log lambdas."""

    cdef readonly object state
    cdef vector[double] origin, floor, change
    cdef double limit, fall
    cdef int first, last, sweep

    def __init__(self, state, logs, double limit, double fall):
        cdef const double[::1] values = state
        self.first, self.last = logs.indices(values.shape[0])[:2]
        self.origin.assign(&values[0], &values[0] + values.shape[0])
        self.floor = self.change = self.origin
        self.state, self.limit, self.fall = state, limit, fall

    def follow(self, state):
        """Take the state that the rule wants, after changing it in place, and return the largest move.

        A log lambda falls at most `fall` below what the first sweep supports, stays within `limit` of its origin, and
        goes half the way when it swings.
        """
        cdef double[::1] wanted = state
        cdef const double[::1] now = self.state
        if wanted.shape[0] != now.shape[0]:
            raise ValueError("a state has changed its length")
        cdef double along = 0, square = 0, move = 0
        cdef int i
        for i in range(self.first, self.last):
            if self.sweep == 0:
                self.floor[i] = min(wanted[i], now[i]) - self.fall
            wanted[i] = max(wanted[i], self.floor[i])
            along += (wanted[i] - now[i]) * self.change[i]
            square += self.change[i] * self.change[i]
        for i in range(self.first, self.last):
            if self.sweep > 2 and along < -0.5 * square:
                wanted[i] -= (wanted[i] - now[i]) / 2
            wanted[i] = min(max(wanted[i], self.origin[i] - self.limit), self.origin[i] + self.limit)
            self.change[i] = wanted[i] - now[i]
        for i in range(wanted.shape[0]):
            move = max(move, fabs(wanted[i] - now[i]))
        self.state, self.sweep = state, self.sweep + 1
        return move
