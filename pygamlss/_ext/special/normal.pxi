# The standard normal distribution.

cdef double ERFC_REACH = 30  # beyond this z, erfc nears underflow and the series for Mills' ratio is exact


cdef inline real far_normal_tail(real z) noexcept nogil:
    """Return log P(Z > z), for z > ERFC_REACH."""
    cdef real r = 1 / (z * z)
    return -0.5 * z * z - log(z) - HALF_LOG_2PI + log1p(
        -r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r * (1 - 11 * r * (1 - 13 * r))))))
    )


cdef real normal_odds(real z) noexcept nogil:
    cdef double size = math.fabs(value(z))
    cdef double sign = math.copysign(1, value(z))
    if size > ERFC_REACH:
        return -sign * far_normal_tail(fabs(z))
    cdef double tail = 0.5 * math.erfc(size * math.M_SQRT1_2)
    cdef double odds = sign * math.log((1 - tail) / tail)
    cdef double slope
    if real is double:
        return odds
    else:
        slope = math.exp(-0.5 * size * size - HALF_LOG_2PI) / (tail * (1 - tail))
        return chain(z, odds, slope, sign * slope * (slope * (1 - 2 * tail) - size))


# Wichura's algorithm AS 241: a numerator, then a denominator, each from its highest power.
cdef double[16] CENTRAL_QUANTILE = [
    2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
    13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665,
    5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
    5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0,
]
cdef double[16] OUTER_QUANTILE = [
    0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
    3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835,
    1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008,
    0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0,
]


cdef inline double septic_ratio(const double* c, double x) noexcept nogil:
    cdef double above = c[0], below = c[8]
    cdef int k
    for k in range(1, 8):
        above = above * x + c[k]
        below = below * x + c[8 + k]
    return above / below


cdef double normal_quantile(double odds) noexcept nogil:
    cdef double size = math.fabs(odds)
    cdef double z, t, tail, d
    cdef int _
    if size == 0 or size == INFINITY:
        return odds
    if size < 2.5:
        t = math.expm1(odds) if size < 0.1 else math.exp(odds) - 1
        t = 0.5 * t / (t + 2)
        return t * septic_ratio(CENTRAL_QUANTILE, 0.180625 - t * t)
    if size < 25:
        return math.copysign(septic_ratio(OUTER_QUANTILE, math.sqrt(math.log(1 + math.exp(size))) - 1.6), odds)
    if size > 0.5 * ERFC_REACH * ERFC_REACH + 5:
        z = math.M_SQRT2 * math.sqrt(size)
        for _ in range(4):
            z += (far_normal_tail(z) + size) / (z + 1 / z)
        return math.copysign(z, odds)
    # Abramowitz and Stegun 26.2.23 is good to 5e-4. The inverse's Taylor series in d does the rest.
    tail = 1 / (1 + math.exp(size))
    t = math.sqrt(-2 * math.log(tail))
    z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    d = (0.5 * math.erfc(z * math.M_SQRT1_2) - tail) * math.exp(0.5 * z * z + HALF_LOG_2PI)
    t = z * z
    z += d * (1 + d * (z / 2 + d * ((1 + 2 * t) * (1. / 6) + d * (z * (7 + 6 * t) * (1. / 24) + d * (
        (7 + t * (46 + 24 * t)) * (1. / 120) + d * z * (127 + t * (326 + 120 * t)) * (1. / 720))))))
    return math.copysign(z, odds)


register1("normal_odds", normal_odds[double], normal_odds[Jet2])
register1("normal_quantile", normal_quantile, NULL)
