# Sums over the long tails of the Zipf, logarithmic and discrete Burr distributions.

cdef double[8] EULER_MACLAURIN = [  # B(2j) / (2j)!
    1. / 12, -1. / 720, 1. / 30240, -1. / 1209600, 1. / 47900160, -691. / 1307674368000., 1. / 74724249600.,
    -3617. / 10670622842880000.,
]


cdef real log_scaled_zeta(real power, real first) noexcept nogil:
    """Return log(power zeta(1 + power, first)), for Hurwitz's zeta. It tends to 0 with the power, and keeps its digits.

    The sum is relative to first^-power, and Euler and Maclaurin's formula ends it once that has 16 digits.
    """
    cdef double start = value(first), x = start
    cdef real head = constant(power, 0), fall = head, term, rising, series
    cdef int j = 0
    while x < 10 + 1.5 * value(power):
        term = exp(fall) / x
        head = head + term
        if not matters(term, head):
            return log(power * head) - power * math.log(start)
        j += 1
        x = start + j
        fall = power * -math.log1p(j / start)
    rising = (power + 1) / x
    series = 0.5
    for j in range(8):
        series = series + rising * EULER_MACLAURIN[j]
        rising = rising * (((power + (2 * j + 2)) / x) * ((power + (2 * j + 3)) / x))
    return log1p(expm1(fall) + power * (head + exp(fall) * series / x)) - power * math.log(start)


cdef real logarithmic_term(double x, real* p) noexcept nogil:
    return p[0] * x - p[1] - math.log(x)


cdef real logarithmic_odds(real y, real logit) noexcept nogil:
    cdef real p[2]
    p[0] = -softplus(-logit)
    p[1] = logit if value(logit) < -40 else log(softplus(logit))
    return odds_by_summation(logarithmic_term[real], p, value(y), 1, 16 + math.exp(value(logit)))


cdef double burr_moment_term(double x, double* p) noexcept nogil:
    """E(Y) is the sum of P(Y >= x), and E(Y^2) that of (2 x - 1) P(Y >= x)."""
    return (p[3] - 1) * math.log(2 * x - 1) - p[2] * softplus(p[1] * math.log(x / p[0]))


cdef double burr_moment_head(double order, double mu, double sigma, double nu) noexcept nogil:
    """Return the sum for the first or second moment as far as 2^24 floor(mu + 1). The terms turn sharply near mu."""
    cdef double[4] p = [mu, sigma, nu, order]
    cdef double knee = math.floor(mu)
    cdef double head = math.exp(log_sum(burr_moment_term, &p[0], Walk(1, knee, 0, knee))) if knee else 0
    return head + math.exp(log_sum(burr_moment_term, &p[0], Walk(knee + 1, math.ldexp(knee + 1, 24), knee, INFINITY)))


register2("log_scaled_zeta", log_scaled_zeta[double], log_scaled_zeta[Jet2])
register2("logarithmic_odds", logarithmic_odds[double], logarithmic_odds[Jet2])
register4("burr_moment_head", burr_moment_head, NULL)
