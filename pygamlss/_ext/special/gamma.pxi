# The gamma distribution of shape a and scale 1. Its argument is log(x), since x^a matters where x underflows.

cdef double GAMMA_SMALL_SHAPE = 1e-3  # below it, the usual series leaves too few digits of the upper tail
cdef double GAMMA_SERIES_SHAPE = 60  # above it, the continued fraction needs fewer operations than the series
cdef double GAMMA_NORMAL_SHAPE = 1e11  # above it, the error of the normal expansion, 1 / a, is that of rounding log(x)
cdef double SHORT_COUNT = 60  # a count's cdf is a sum of its probabilities, which is quickest up to this many
cdef double LEAST_REST = 0.005  # what a sum must leave of 1 for each ulp of its error, to match the general method


cdef inline bint is_short_count(double x) noexcept nogil:
    return 1 <= x <= SHORT_COUNT and x == <int> x


cdef inline double summed_odds(double log_first, double count, double start, double growth) noexcept nogil:
    """Return the odds of a sum of `count` probabilities, or NaN where it would lose digits.

    Probability k + 1 is probability k times (start + k growth) / (k + 1).
    """
    if not log_first > -40:  # its rounding error becomes the sum's relative error
        return NAN
    cdef double term = math.exp(log_first)
    cdef double total = term
    cdef int k
    for k in range(1, <int> count):
        term *= (start + (k - 1) * growth) * reciprocal(k)
        total += term
    return math.log(total / (1 - total)) if 1 - total > LEAST_REST * (4 - log_first) else NAN


cdef inline real log_gamma_kernel(real a, real x, real log_x) noexcept nogil:
    """Return log(x^a exp(-x) / gamma(a))."""
    if value(a) < 20:
        return a * log_x - x - lgamma(a)
    cdef real log_a = log(a)
    cdef real excess = (x - a) / a
    if math.fabs(value(excess)) < 0.5:
        return a * log1pmx(excess) + 0.5 * log_a - HALF_LOG_2PI - stirling(a)
    return a * (log_x - log_a) + (a - x) + 0.5 * log_a - HALF_LOG_2PI - stirling(a)


cdef inline real gamma_lower_ratio(real a, real x) noexcept nogil:
    """Return P(a, x) over the kernel, for x < a + 1."""
    cdef real term, total, d, numerator, r
    cdef long m
    if value(a) < GAMMA_SERIES_SHAPE:
        total = term = 1 / a
        for m in range(1, MAX_TERMS):
            term = term * (x / (a + m))
            total = total + term
            if not matters(term, total):
                break
        return total
    # The limit of beta_fraction as b grows, summed by Steed's method.
    total = a * (a - x + 1) / (a + 1)
    d = 0
    for m in range(1, MAX_TERMS):
        r = x / (a + (2 * m - 1))
        numerator = (a + (m - 1)) * m * r * r
        if m > 1:
            numerator = numerator * d
        d = 1 / (m + m * r + (a + m) * (a - x + (2 * m + 1)) / (a + (2 * m + 1)) + (m > 1) * numerator)
        if m == 1:
            term = numerator * d
        else:
            term = -numerator * d * term
        total = total + term
        if not matters(term, total):
            break
    return 1 / total


cdef inline real gamma_upper_ratio(real a, real x) noexcept nogil:
    """Return Q(a, x) over the kernel, for x >= a + 1: Legendre's continued fraction, summed by Steed's method."""
    cdef real d = 1 / (x - a + 1)
    cdef real term = d
    cdef real total = d
    cdef real numerator
    cdef long m
    for m in range(1, MAX_TERMS):
        numerator = m * (a - m) * d
        d = 1 / (x - a + (2 * m + 1) + numerator)
        term = -numerator * d * term
        total = total + term
        if not matters(term, total):
            break
    return total


cdef inline real small_shape_log_lower(real a, real x, real log_x) noexcept nogil:
    """Return log P(a, x), for x < a + 1. Each term has the factor a, so 1 - P keeps its digits."""
    cdef real power = -x
    cdef real total = power / (a + 1)
    cdef int m
    for m in range(2, 22):
        power = -power * x / m
        total = total + power / (a + m)
    cdef real log_factorial = a * (  # lgamma(1 + a): Euler's constant, then zeta(k) / k
        -0.5772156649015329 + a * (0.8224670334241132 - a * (0.4006856343865314 - a * 0.27058080842778454))
    )
    return a * log_x - log_factorial + log1p(a * total)


cdef inline real gamma_odds_given(real a, real x, real log_x, real log_kernel) noexcept nogil:
    cdef real excess, z
    if value(a) < GAMMA_SMALL_SHAPE and value(x) < value(a) + 1:
        return odds_of(small_shape_log_lower(a, x, log_x))
    if value(a) > GAMMA_NORMAL_SHAPE and math.fabs(value(x) / value(a) - 1) < 1e-3:
        excess = (x - a) / a
        z = excess * (1 - excess * (1. / 3 - excess * (7. / 36 - excess * (73. / 540))))
        return normal_odds(z * sqrt(a) + (1. / 3 - z / 36) / sqrt(a))
    if value(x) < value(a) + 1:
        return odds_of_product(log_kernel, gamma_lower_ratio(a, x))
    return -odds_of_product(log_kernel, gamma_upper_ratio(a, x))


cdef real gamma_odds(real log_x, real a) noexcept nogil:
    cdef real x = exp(log_x)
    cdef double odds
    if value(x) == INFINITY or value(log_x) == -INFINITY:
        return constant(x, math.copysign(INFINITY, value(log_x)))
    if real is double:
        if is_short_count(a):
            odds = summed_odds(-x, a, x, 0)  # of a Poisson count
            if not math.isnan(odds):
                return -odds
    return gamma_odds_given(a, x, log_x, log_gamma_kernel(a, x, log_x))


cdef Point gamma_curve(double log_x, double a, double _unused) noexcept nogil:
    cdef double x = math.exp(log_x)
    if x == INFINITY:
        return Point(INFINITY, NAN, NAN)
    cdef double log_kernel = log_gamma_kernel(a, x, log_x)
    return Point(gamma_odds_given(a, x, log_x, log_kernel), log_kernel, a - x)


cdef double gamma_log_quantile(double odds, double a) noexcept nogil:
    # Start from Wilson and Hilferty's cube, or from the first term of the series, which is a lower bound.
    cdef double start = (lgamma(a + 1) - softplus(-odds)) / a
    cdef double root = 1 - 1 / (9 * a) + normal_quantile(odds) / (3 * math.sqrt(a))
    if a > GAMMA_NORMAL_SHAPE and math.fabs(root - 1) < 1e-5:  # the cube is exact, and a search meets only rounding
        return math.log(a) + 3 * math.log(root)
    if root > 0:
        start = math.fmax(start, math.log(a * root * root * root))
    return invert(gamma_curve, a, 0, odds, start)


register2("gamma_odds", gamma_odds[double], gamma_odds[Jet2])
register2("gamma_log_quantile", gamma_log_quantile, NULL)
