"""The local rules that choose the smoothing parameter of one term.

In the term's own eigenbasis the information is diag(d), the penalty is lambda times the identity, and the fit to
the partial residuals is c / (d + lambda). Each rule is then the root of a function of log(lambda) that costs O(p).
"""

from libc.math cimport exp, fabs, log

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


def choose_lambda(
    Rule rule, double setting, const double[::1] d, const double[::1] c,
    double rss, double count, double null_size, double start, double low, double high,
):
    """Return the first root of the rule that is met by following its pull from `start`, within [low, high]."""
    cdef int _
    cdef Problem problem = Problem(&d[0], &c[0], d.shape[0], rule, setting, rss, count, null_size)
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
