# Sums over the long tails of the Zipf, logarithmic and discrete Burr distributions.

cdef double[8] EULER_MACLAURIN = [  # B(2j) / (2j)!
    1. / 12, -1. / 720, 1. / 30240, -1. / 1209600, 1. / 47900160, -691. / 1307674368000., 1. / 74724249600.,
    -3617. / 10670622842880000.,
]


cdef real log_scaled_zeta(real power, real first) noexcept nogil:
    """Return log(power zeta(1 + power, first)), for Hurwitz's zeta. It tends to 0 with the power, and keeps its digits.

    The sum is relative to first^-power, and Euler and Maclaurin's formula ends it once that has 16 digits.
    """
    cdef double start = value(first), x = start, log_start = count_log(start)
    cdef real head = constant(power, 0), fall = head, term, rising, series
    cdef int j = 0
    while x < 9 + 1.2 * value(power):
        term = exp(fall) / x
        head = head + term
        if not matters(term, head):
            return log(power * head) - power * log_start
        j += 1
        x = start + j
        fall = power * (log_start - count_log(x) if is_tabulated(x) else -math.log1p(j / start))
    cdef double r = 1 / x
    rising = (power + 1) * r
    series = 0.5
    for j in range(8):
        series = series + rising * EULER_MACLAURIN[j]
        rising = rising * ((power + (2 * j + 2)) * r * ((power + (2 * j + 3)) * r))
    return log1p(expm1(fall) + power * (head + exp(fall) * series * r)) - power * log_start


cdef real logarithmic_term(double x, real* p) noexcept nogil:
    return p[0] * x - p[1] - count_log(x)


cdef real logarithmic_odds(real y, real logit) noexcept nogil:
    cdef real p[2]
    p[0] = -softplus(-logit)
    p[1] = logit if value(logit) < -40 else log(softplus(logit))
    return odds_by_summation(logarithmic_term[real], p, value(y), 1, 16 + math.exp(value(logit)))


cdef double burr_moment_term(double x, double* p) noexcept nogil:
    """The terms of the moments about a centre: P(Y >= x) above it and P(Y < x) below, with weights for the second."""
    cdef double mu = p[0], sigma = p[1], nu = p[2], centre = p[3], order = p[4]
    cdef double hazard = nu * softplus(sigma * math.log(x / mu))
    cdef double log_tail = -hazard if x > centre else math.log(-math.expm1(-hazard))
    return log_tail if order == 1 else log_tail + math.log(math.fabs(2 * (x - centre) - 1))


cdef double burr_moment_head(double order, double centre, double mu, double sigma, double nu) noexcept nogil:
    """Sum E(Y - centre)^order as far as 2^24 floor(mu + 1). The terms may turn sharply at the centre and at mu."""
    cdef double[5] p = [mu, sigma, nu, centre, order]
    cdef double knee = math.floor(mu)
    # Huge counts are too coarse for steps of 1, so each walk skips a sliver that is below the accuracy of the sum.
    cdef double skip = math.floor(1e-13 * centre)
    cdef Walk far = Walk(knee + 1 + math.floor(1e-13 * knee), math.ldexp(knee + 1, 24), knee, INFINITY)
    cdef double total = math.exp(log_sum(burr_moment_term, &p[0], far))
    if centre + skip < knee:
        total += math.exp(log_sum(burr_moment_term, &p[0], Walk(centre + 1 + skip, knee, centre, knee)))
    if centre > 0:
        total += (-1) ** order * math.exp(log_sum(burr_moment_term, &p[0], Walk(centre - skip, 1, 0, centre)))
    return total


cdef double burr_mean_head(double centre, double mu, double sigma, double nu) noexcept nogil:
    return burr_moment_head(1, centre, mu, sigma, nu)


cdef double burr_square_head(double centre, double mu, double sigma, double nu) noexcept nogil:
    return burr_moment_head(2, centre, mu, sigma, nu)


register2("log_scaled_zeta", log_scaled_zeta[double], log_scaled_zeta[Jet2])
register2("logarithmic_odds", logarithmic_odds[double], logarithmic_odds[Jet2])
register4("burr_mean_head", burr_mean_head, NULL)
register4("burr_square_head", burr_square_head, NULL)
