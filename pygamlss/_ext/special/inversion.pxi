# Quantiles by Halley's method on the log-odds, which are nearly linear in a suitable variable u.

cdef int MAX_INVERSION_STEPS = 200
cdef double LAST_STEP = 1e-6  # in log-odds; Halley's error after it is its cube
cdef long MAX_TERMS = 10_000_000  # of a series or continued fraction: a guard against hanging, far above real need


cdef struct Point:
    double odds
    double log_density  # of u
    double density_slope  # the derivative of log_density in u


ctypedef Point (*Curve)(double u, double a, double b) noexcept nogil


cdef inline double invert(Curve curve, double a, double b, double target, double u) noexcept nogil:
    """Return the u at which curve(u, a, b) has the target odds, searching from the given one."""
    cdef double low = -INFINITY, high = INFINITY, reach = 2
    cdef double miss, small, slope, step, bend
    cdef Point point
    cdef int _
    if math.isinf(target):
        return target
    for _ in range(MAX_INVERSION_STEPS):
        point = curve(u, a, b)
        miss = point.odds - target
        if miss == 0:
            break
        if miss > 0:
            high = u
        else:
            low = u
        small = math.exp(-math.fabs(point.odds))
        slope = math.exp(point.log_density + math.fabs(point.odds)) * (1 + small) * (1 + small)
        step = -miss / slope
        bend = 0.5 * step * (point.density_slope + slope * math.copysign((1 - small) / (1 + small), point.odds))
        if math.fabs(bend) < 0.5:
            step /= 1 + bend
        if math.fabs(miss) < LAST_STEP and math.fabs(bend) < LAST_STEP:
            return u + step
        if low < u + step < high and math.fabs(step) <= reach:
            u += step
        elif math.isinf(high - low):
            u -= math.copysign(reach, miss)
            reach *= 4
        elif low < 0.5 * (low + high) < high:
            u = 0.5 * (low + high)
        else:
            break
    return u
