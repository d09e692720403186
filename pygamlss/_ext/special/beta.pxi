# The beta distribution. Its argument is logit(x), which gives both x and y = 1 - x to full accuracy.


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


cdef inline real beta_tail(real logit, real a, real b, real* log_kernel, real* gap) noexcept nogil:
    """Return the odds; also set log(x^a y^b / B(a, b)) and a y - b x."""
    cdef real log_x = -softplus(-logit)
    cdef real log_y = -softplus(logit)
    cdef real x = exp(log_x)
    cdef real y = exp(log_y)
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
        return odds_of(log_kernel[0] - log(beta_fraction(a, b, x, gap[0])))
    return -odds_of(log_kernel[0] - log(beta_fraction(b, a, y, -gap[0])))


cdef real beta_odds(real logit, real a, real b) noexcept nogil:
    cdef real log_kernel, gap
    if math.isinf(value(logit)):
        return constant(logit, value(logit))
    return beta_tail(logit, a, b, &log_kernel, &gap)


cdef Point beta_curve(double logit, double a, double b) noexcept nogil:
    cdef Point point
    point.odds = beta_tail(logit, a, b, &point.log_density, &point.density_slope)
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
