# Student's t distribution.

cdef double STUDENT_NORMAL_DF = 1e30  # from here on it is the normal to rounding, wherever t^4 is below it


cdef inline real student_log_density(real t, real df) noexcept nogil:
    cdef real half = 0.5 * df
    cdef real spread
    if math.fabs(value(t)) < 1e100:
        spread = log1p(t * t / df)
    else:
        spread = softplus(2 * log(fabs(t)) - log(df))
    return half * log1pmx(1 / df) + stirling(half + 0.5) - stirling(half) - HALF_LOG_2PI - (half + 0.5) * spread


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
            term = term * (y * (df + (2 * m - 1)) * (1 / (2. * m + 1)))
            total = total + term
            if not matters(term, total):
                break
        total = t * exp(log_density) * total
        return log1p(2 * total / (0.5 - total))
    if value(square) > 1e200:
        return -math.copysign(1, value(t)) * odds_of(log_density + log(fabs(t)) - log(df))
    total = beta_fraction(0.5 * df, constant(t, 0.5), x, 0.5 * x * (square - 1))
    return -math.copysign(1, value(t)) * odds_of(log_density + log(0.5 * fabs(t) / total))


cdef real student_odds(real t, real df) noexcept nogil:
    if value(df) > STUDENT_NORMAL_DF or math.isinf(value(t)):
        return normal_odds(t)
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
