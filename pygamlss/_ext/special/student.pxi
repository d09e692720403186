# Student's t distribution.

cdef double STUDENT_NORMAL_DF = 1e30  # from here on it is the normal to rounding, wherever t^4 is below it
# The series for the tail is quick where df / t^2 is below the first. Where t^2 is above the second it may diverge, but
# only after its terms have fallen below rounding.
cdef double TAIL_SERIES_RATIO = 0.3
cdef double TAIL_SERIES_SQUARE = 100
cdef double[8] PEAK_TERMS = [  # of 1 / h, 1 / h^3, ... in lgamma(h + 1/2) - lgamma(h) - log(h) / 2
    -1. / 8, 1. / 192, -1. / 640, 17. / 14336, -31. / 18432, 691. / 180224, -5461. / 425984, 929569. / 15728640,
]


cdef long double precise_peak_excess(long double df) noexcept nogil:
    return lgammal(0.5 * df + 0.5) - lgammal(0.5 * df) - 0.5 * logl(0.5 * df)


cdef Table peak_excesses
tabulate(&peak_excesses, precise_peak_excess, 2)


cdef inline double student_log_peak(double df) noexcept nogil:
    """Return the log-density at 0."""
    cdef double total = 0, r
    cdef int k
    if covers(&peak_excesses, df):
        return look_up(&peak_excesses, df) - HALF_LOG_2PI
    if 0 < df < 2:
        return student_log_peak(df + 2) + 0.5 * math.log(df * (df + 2) / ((df + 1) * (df + 1)))
    r = 2 / df
    for k in range(7, -1, -1):
        total = total * (r * r) + PEAK_TERMS[k]
    return total * r - HALF_LOG_2PI


cdef inline Taylor derived_log_peak(double df) noexcept nogil:
    """The same with its derivatives, which come from the series at a larger h = df / 2."""
    cdef double h = 0.5 * df, first = 0, second = 0
    cdef bint shifted = h < GAMMA_SHIFT
    cdef double r = 1 / (h + GAMMA_SHIFT if shifted else h)
    cdef Taylor below, above
    cdef int k
    for k in range(7, -1, -1):
        first = first * (r * r) - (2 * k + 1) * PEAK_TERMS[k]
        second = second * (r * r) + (2 * k + 1) * (2 * k + 2) * PEAK_TERMS[k]
    first *= r * r
    second *= r * r * r
    if shifted:
        below, above = log_rising_shift(h), log_rising_shift(h + 0.5)
        first += 0.5 * (r - 1 / h) + (below.first - above.first)
        second += 0.5 * (1 / (h * h) - r * r) + (below.second - above.second)
    return Taylor(student_log_peak(df), 0.5 * first, 0.25 * second)


cdef inline real student_log_density(real t, real df) noexcept nogil:
    cdef Taylor peak
    cdef real spread
    if math.fabs(value(t)) < 1e100:
        spread = log1p(t * t / df)
    else:
        spread = softplus(2 * log(fabs(t)) - log(df))
    if real is double:
        return student_log_peak(df) - 0.5 * (df + 1) * spread
    else:
        peak = derived_log_peak(value(df))
        return chain(df, peak.value, peak.first, peak.second) - 0.5 * (df + 1) * spread


cdef inline bint is_in_student_tail(double t, double df) noexcept nogil:
    return (df < TAIL_SERIES_RATIO * t * t or t * t > TAIL_SERIES_SQUARE) and t * t < 1e200 * math.fmin(df, 1)


cdef inline real student_log_tail(real size, real shape) noexcept nogil:
    """Return log P(T > t) = log(f(t) (1 + t^2 / df) G / t), where G = 2F1(1/2, 1; df / 2 + 1; -df / t^2).

    The Box-Cox t needs this for every row of every step of a fit, so its derivatives are written out.
    """
    cdef double t = value(size), df = value(shape)
    cdef double over_t = 1 / t, over_df = 1 / df, ratio = df * over_t * over_t
    cdef double term = 1, total = 1, r, step
    cdef double slope = 0, bend = 0  # the derivatives of the term's logarithm in df
    cdef double by_n = 0, by_nn = 0, by_df = 0, by_n_df = 0, by_df_df = 0  # the terms' sums with these weights
    cdef double n = 0
    while math.fabs(term) > 1e-17:
        n += 1
        r = 1 / (df + 2 * n)
        term *= (1 - 2 * n) * r * ratio
        total += term
        if real is not double:
            step = 2 * n * r * over_df
            slope += step
            bend -= step * (over_df + r)
            by_n += term * n
            by_nn += term * n * n
            by_df += term * slope
            by_n_df += term * slope * n
            by_df_df += term * (slope * slope + bend)
    cdef double spread = math.log1p(t * t * over_df), rest = math.log(total * over_t) - 0.5 * (df - 1) * spread
    cdef double y, x, pull
    cdef double parts[6]
    cdef Taylor peak
    if real is double:
        return student_log_peak(df) + rest
    else:
        peak = derived_log_peak(df)
        r, y = 1 / total, 1 / (1 + ratio)
        x, pull = ratio * y, (df - 1) * y
        by_n, by_df = by_n * r, by_df * r
        parts[0] = peak.value + rest
        parts[1] = -(pull + 1 + 2 * by_n) * over_t
        parts[2] = peak.first + 0.5 * (pull * over_df - spread) + by_df
        parts[3] = (pull * (y - x) + 1 + 2 * by_n + 4 * (by_nn * r - by_n * by_n)) * over_t * over_t
        parts[4] = (pull * x * over_df - y - 2 * (by_n_df * r - by_n * by_df)) * over_t
        parts[5] = peak.second + (y - 0.5 * pull * (1 + x) * over_df) * over_df + by_df_df * r - by_df * by_df
        return chain2(size, shape, parts)


cdef inline real student_odds_given(real t, real df, real log_density) noexcept nogil:
    cdef real square = t * t
    cdef real x = df / (df + square)
    cdef real y, term, total
    cdef long m
    if value(square) < 6 and value(x) > 0.6:
        # F(t) - 1/2 as a hypergeometric series, which is smooth through t = 0.
        y = square / (df + square)
        term = 1
        total = 1
        for m in range(1, MAX_TERMS):
            term = term * (y * (df + (2 * m - 1)) * reciprocal(2 * m + 1))
            total = total + term
            if not matters(term, total):
                break
        total = t * exp(log_density) * total
        return log1p(2 * total / (0.5 - total))
    if value(square) > 1e200:
        return -math.copysign(1, value(t)) * odds_of(log_density + log(fabs(t)) - log(df))
    total = beta_fraction(0.5 * df, constant(t, 0.5), x, 0.5 * x * (square - 1))
    return -math.copysign(1, value(t)) * odds_of_product(log_density, 0.5 * fabs(t) / total)


cdef real student_odds(real t, real df) noexcept nogil:
    if value(df) > STUDENT_NORMAL_DF or math.isinf(value(t)):
        return normal_odds(t)
    if is_in_student_tail(value(t), value(df)):
        return -math.copysign(1, value(t)) * odds_of(student_log_tail(fabs(t), df))
    return student_odds_given(t, df, student_log_density(t, df))


cdef Point student_curve(double u, double df, double _unused) noexcept nogil:
    """The curve in u = asinh(t)."""
    cdef double t = math.sinh(u)
    if math.isinf(t):
        return Point(t, NAN, NAN)
    cdef double stretch = math.hypot(1, t)
    cdef double log_density = student_log_density(t, df)
    return Point(
        student_odds_given(t, df, log_density),
        log_density + math.log(stretch),
        t / stretch - (df + 1) * stretch / (df / t + t),
    )


cdef double student_quantile(double odds, double df) noexcept nogil:
    cdef double z = normal_quantile(odds)
    if df > STUDENT_NORMAL_DF or z == 0 or math.isinf(z):
        return z
    # Start from the t whose log1p(t^2 / df) is proportional to z^2 (Wallace 1959).
    cdef double spread = z * z / df * ((8 * df + 3) / (8 * df + 1)) ** 2
    cdef double start = math.asinh(math.sqrt(df * math.expm1(spread))) if spread < 600 else 0.5 * spread
    return math.sinh(invert(student_curve, df, 0, odds, math.copysign(start, z)))


register2("student_odds", student_odds[double], student_odds[Jet2])
register2("student_quantile", student_quantile, NULL)
