# The beta distribution. Its argument is logit(x), which gives both x and y = 1 - x to full accuracy.

cdef double BETA_SMALL_SHAPE = 0.02  # below it, the fraction leaves too few digits of the other tail
cdef double[8] STIRLING_TERMS = [  # of 1 / x, 1 / x^3, ...
    1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188, -691. / 360360, 1. / 156, -3617. / 122400,
]


cdef inline real beta_fraction(real a, real b, real x, real gap) noexcept nogil:
    """Return x^a y^b / (B(a, b) I_x(a, b)), where gap = a y - b x > -1.

    DiDonato and Morris's continued fraction (1992), summed by Steed's method. It keeps its digits when a is huge.
    """
    cdef real above = 1 / (a + 1)
    cdef real total = a * (gap + 1) * above
    cdef real term, d, numerator, denominator, r, shared
    cdef long m
    d = 0
    for m in range(1, MAX_TERMS):
        r = x * above
        above = 1 / (a + (2 * m + 1))
        shared = m * (b - m) * r
        numerator = (a + (m - 1)) * shared * ((a + b + (m - 1)) * r)
        denominator = m + shared + (a + m) * above * (gap + 1 + m * (2 - x))
        if m == 1:
            d = 1 / denominator
            term = numerator * d
        else:
            numerator = numerator * d
            d = 1 / (denominator + numerator)
            term = -numerator * d * term
        total = total + term
        if not matters(term, total):
            break
    return total


cdef inline real log_ratio_excess(real excess, real log_x, real a, real total) noexcept nogil:
    """Return log(r) - (r - 1) for r = x total / a, given excess = r - 1."""
    if math.fabs(value(excess)) < 0.5:
        return log1pmx(excess)
    return log_x + log(total / a) - excess


cdef real log_rising(real x, real a) noexcept nogil:
    """Return lgamma(x + a) - lgamma(x), with an error in proportion to a small a."""
    cdef real growth = constant(x, 0)  # the product of 1 + a / x over the shifts, less 1
    cdef int k
    while value(x) < 10:
        growth = growth + (1 + growth) * (a / x)
        x = x + 1
    cdef real before = 1 / x
    cdef real after = 1 / (x + a)
    cdef real change = -a * before * after  # after^n - before^n, for odd n
    cdef real square_change = change * (before + after)
    cdef real power = before
    cdef real total = (x - 0.5) * log1p(a * before) + a * (log(x + a) - 1) - log1p(growth)
    for k in range(8):
        total = total + STIRLING_TERMS[k] * change
        change = after * after * change + power * square_change
        power = power * before * before
    return total


cdef real small_shape_beta_odds(real a, real b, real x, real log_x) noexcept nogil:
    """For x < (a + 1) / (a + b + 2). Each term of log I_x(a, b) has the factor a, so 1 - I keeps its digits."""
    cdef real power = constant(x, 1)
    cdef real total = constant(x, 0)
    cdef long m
    for m in range(1, MAX_TERMS):
        power = power * ((m - b) * x) * reciprocal(m)
        total = total + power / (a + m)
        if not matters(power, 1 + fabs(total)):
            break
    return odds_of(a * log_x + log_rising(b, a) - log_rising(constant(a, 1), a) + log1p(a * total))


cdef inline real near_tail_odds(real a, real b, real x, real log_x, real gap, real log_kernel) noexcept nogil:
    if value(a) < BETA_SMALL_SHAPE:
        return small_shape_beta_odds(a, b, x, log_x)
    return odds_of_product(log_kernel, 1 / beta_fraction(a, b, x, gap))


cdef inline void split_logit(real logit, real* shares) noexcept nogil:
    """Set x, y, log(x) and log(y)."""
    cdef double small = math.exp(-math.fabs(value(logit)))
    cdef double large = 1 / (1 + small), log_large = -math.log1p(small)
    cdef bint positive = value(logit) > 0
    cdef double x = large if positive else small * large
    cdef double y = small * large if positive else large
    shares[0] = chain(logit, x, x * y, x * y * (y - x))
    shares[1] = chain(logit, y, -x * y, x * y * (x - y))
    shares[2] = chain(logit, log_large if positive else log_large + value(logit), y, -x * y)
    shares[3] = chain(logit, log_large - value(logit) if positive else log_large, -x, -x * y)


cdef inline real beta_tail(real* shares, real a, real b, real* log_kernel, real* gap) noexcept nogil:
    """Return the odds; also set log(x^a y^b / B(a, b)) and a y - b x."""
    cdef real x = shares[0], y = shares[1], log_x = shares[2], log_y = shares[3]
    cdef real total = a + b
    gap[0] = a * y - b * x
    if value(total) < 50:
        log_kernel[0] = a * log_x + b * log_y + lgamma(total) - lgamma(a) - lgamma(b)
    else:
        log_kernel[0] = (
            a * log_ratio_excess(-gap[0] / a, log_x, a, total) + b * log_ratio_excess(gap[0] / b, log_y, b, total)
            + 0.5 * log(a / total * b) - HALF_LOG_2PI + stirling(total) - stirling(a) - stirling(b)
        )
    if value(gap[0]) > value(x) - value(y):
        return near_tail_odds(a, b, x, log_x, gap[0], log_kernel[0])
    return -near_tail_odds(b, a, y, log_y, -gap[0], log_kernel[0])


cdef inline double whole_shape_odds(double* shares, double a, double b) noexcept nogil:
    """With a whole shape, one tail is the cdf of a negative binomial count. Return NaN where that does not serve."""
    cdef double x = shares[0], y = shares[1]
    if is_short_count(b) and not (is_short_count(a) and a * y < b * x):
        return summed_odds(a * shares[2], b, a * y, y)
    return -summed_odds(b * shares[3], a, b * x, x) if is_short_count(a) else NAN


cdef real beta_odds(real logit, real a, real b) noexcept nogil:
    cdef real log_kernel, gap
    cdef real shares[4]
    cdef double odds
    if math.isinf(value(logit)):
        return constant(logit, value(logit))
    split_logit(logit, shares)
    if real is double:
        odds = whole_shape_odds(shares, a, b)
        if not math.isnan(odds):
            return odds
    return beta_tail(shares, a, b, &log_kernel, &gap)


cdef Point beta_curve(double logit, double a, double b) noexcept nogil:
    cdef Point point
    cdef double shares[4]
    split_logit(logit, &shares[0])
    point.odds = beta_tail(&shares[0], a, b, &point.log_density, &point.density_slope)
    return point


cdef double beta_logit_quantile(double odds, double a, double b) noexcept nogil:
    # The logit is the difference of two log-gammas: start from its mean, variance and skewness.
    cdef double variance = 1 / a + 1 / b + 0.5 / (a * a) + 0.5 / (b * b)
    cdef double z = normal_quantile(odds)
    cdef double skew = (1 / (b * b) - 1 / (a * a)) / (6 * variance)
    cdef double start = math.log(a / b) - 0.5 / a + 0.5 / b + z * math.sqrt(variance)
    if math.fabs(skew * z) < math.sqrt(variance):
        start += skew * (z * z - 1)
    return invert(beta_curve, a, b, odds, start)


register3("beta_odds", beta_odds[double], beta_odds[Jet4])
register3("beta_logit_quantile", beta_logit_quantile, NULL)
