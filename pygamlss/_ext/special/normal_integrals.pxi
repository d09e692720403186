# Integrals of the normal density that its relatives need.

cdef double MILLS_FRACTION_FROM = 8  # from here on, 18 terms of Laplace's continued fraction are exact


cdef long double precise_mean_excess(long double t) noexcept nogil:
    cdef long double half_pi = math.M_PI_2 + <long double> 6.123233995736766e-17
    return expl(-0.5 * t * t) / (sqrtl(half_pi) * erfcl(t / sqrtl(2))) - t


cdef Table mean_excesses
tabulate(&mean_excesses, precise_mean_excess, -MILLS_FRACTION_FROM)


cdef real normal_mean_excess(real t) noexcept nogil:
    """Return E(Z - t | Z > t), which is the normal's hazard less t."""
    cdef double hazard, excess, slope
    cdef real fraction
    cdef int m
    if real is double:
        if covers(&mean_excesses, t):
            return look_up(&mean_excesses, t)
    if value(t) < MILLS_FRACTION_FROM:
        hazard = 2 * math.exp(-0.5 * value(t) * value(t) - HALF_LOG_2PI) / math.erfc(value(t) * math.M_SQRT1_2)
        excess = hazard - value(t)
        slope = hazard * excess - 1
        return chain(t, excess, slope, hazard * (excess * excess + slope))
    fraction = 0
    for m in range(18, 0, -1):
        fraction = <double> m / (t + fraction)
    return fraction


cdef double normal_cosh_excess(double q) noexcept nogil:
    """Return E cosh(q asinh(Z)) - 1, for q >= 0. The trapezoid rule in asinh(Z) converges geometrically."""
    cdef double step = 0.12 / math.sqrt(1 + q / 16)
    cdef double total = 0, s, z, term
    cdef int k
    if q > 400:
        return INFINITY
    for k in range(1, 1000):
        s = k * step
        z = math.sinh(s)
        term = math.exp(q * s - 0.5 * z * z - HALF_LOG_2PI) * math.expm1(-q * s) ** 2 * math.cosh(s)
        total += step * term
        if not matters(term, total):
            break
    return total


register1("normal_mean_excess", normal_mean_excess[double], normal_mean_excess[Jet2])
register1("normal_cosh_excess", normal_cosh_excess, NULL)
