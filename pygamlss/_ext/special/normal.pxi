# The standard normal distribution.

cdef double ERFC_REACH = 30  # beyond this z, erfc nears underflow and the series for Mills' ratio is exact


cdef inline real far_normal_tail(real z) noexcept nogil:
    """Return log P(Z > z), for z > ERFC_REACH."""
    cdef real r = 1 / (z * z)
    return -0.5 * z * z - log(z) - HALF_LOG_2PI + log1p(
        -r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r * (1 - 11 * r * (1 - 13 * r))))))
    )


cdef long double normal_odds_ratio(long double z) noexcept nogil:
    """Return the odds over z, which keeps the relative accuracy near 0."""
    cdef long double x = z / sqrtl(2)
    return (2 * atanhl(erfl(x)) if z < 1 else logl(2 / erfcl(x) - 1)) / z


cdef Table normal_odds_ratios
tabulate(&normal_odds_ratios, normal_odds_ratio, 0)


cdef real normal_odds(real z) noexcept nogil:
    cdef double size = math.fabs(value(z))
    cdef double sign = math.copysign(1, value(z))
    cdef double odds, tail, slope
    if covers(&normal_odds_ratios, size):
        odds = size * look_up(&normal_odds_ratios, size)
    elif size > ERFC_REACH:
        return -sign * far_normal_tail(fabs(z))
    else:
        odds = -math.log(0.5 * math.erfc(size * math.M_SQRT1_2))
    if real is double:
        return sign * odds
    else:
        tail = 1 / (1 + math.exp(odds))
        slope = math.exp(-0.5 * size * size - HALF_LOG_2PI) / (tail * (1 - tail))
        return chain(z, sign * odds, slope, sign * slope * (slope * (1 - 2 * tail) - size))


cdef double upper_normal_quantile(double size) noexcept nogil:
    """Return the z of positive, finite odds."""
    cdef double z, t, tail, d
    cdef int _
    if size > 0.5 * ERFC_REACH * ERFC_REACH + 5:
        z = math.M_SQRT2 * math.sqrt(size)
        for _ in range(4):
            z += (far_normal_tail(z) + size) / (z + 1 / z)
        return z
    # Abramowitz and Stegun 26.2.23 is good to 5e-4. The inverse's Taylor series in d does the rest.
    tail = 1 / (1 + math.exp(size))
    t = math.sqrt(-2 * math.log(tail))
    z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    d = (0.5 * math.erfc(z * math.M_SQRT1_2) - tail) * math.exp(0.5 * z * z + HALF_LOG_2PI)
    t = z * z
    z += d * (1 + d * (z / 2 + d * ((1 + 2 * t) * (1. / 6) + d * (z * (7 + 6 * t) * (1. / 24) + d * (
        (7 + t * (46 + 24 * t)) * (1. / 120) + d * z * (127 + t * (326 + 120 * t)) * (1. / 720))))))
    return z


cdef long double normal_quantile_ratio(long double odds) noexcept nogil:
    """Return z over its odds, after a step of Newton's method in extended precision."""
    cdef double z = upper_normal_quantile(<double> odds), tail = 1 / (1 + math.exp(<double> odds))
    return (z - (z * normal_odds_ratio(z) - odds) * tail * (1 - tail) * math.exp(0.5 * z * z + HALF_LOG_2PI)) / odds


cdef Table normal_quantile_ratios
tabulate(&normal_quantile_ratios, normal_quantile_ratio, 0)


cdef double normal_quantile(double odds) noexcept nogil:
    cdef double size = math.fabs(odds)
    if covers(&normal_quantile_ratios, size):
        return odds * look_up(&normal_quantile_ratios, size)
    return odds if size == INFINITY else math.copysign(upper_normal_quantile(size), odds)


register1("normal_odds", normal_odds[double], normal_odds[Jet2])
register1("normal_quantile", normal_quantile, NULL)
