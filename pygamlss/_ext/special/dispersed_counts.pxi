# The generalised Poisson distribution, and Efron's (1986) double Poisson and double binomial.

from pygamlss._ext.elementary cimport atanh_tail


cdef real generalised_poisson_term(double x, real* p) noexcept nogil:
    """A Poisson probability with mean mu (1 + sigma x) / (1 + sigma mu), over 1 + sigma x."""
    cdef real shrink = 1 / (1 + p[0] * p[1])
    cdef real shift = (p[0] - x) * shrink
    if x == 0:
        return -shift
    cdef real rest = -log1p(p[1] * x) - factorial_excess(x)
    if math.fabs(value(shift)) < 0.5 * x:
        return rest + x * log1pmx(shift / x)
    return rest + x * log(p[0] * shrink * (p[1] + 1 / x)) - shift


cdef real generalised_poisson_odds(real y, real mu, real sigma) noexcept nogil:
    cdef real p[2]
    p[0], p[1] = mu, sigma
    return odds_by_summation(generalised_poisson_term[real], p, value(y), 0, 16 + value(mu))


# The double distributions. The Poisson is the binomial with infinitely many trials, and eta = log(mu) for logit(mu).
cdef enum:
    LOG_SUCCESSES, LOG_FAILURES, SUCCESSES, FAILURES, TRIALS, PRECISION, TILT
    PEAK, PEAK_CLOSENESS, PEAK_EXCESS, DOUBLE_SIZE


cdef inline real poisson_closeness(double x, real log_mean, double mean) noexcept nogil:
    """Return x log(mean / x) - (mean - x)."""
    cdef double closeness = -mean, s
    if math.fabs(mean - x) < 0.3 * x:
        s = (mean - x) / (mean + x)
        closeness = s * (x * atanh_tail(s) - (mean - x))
    elif x > 0:
        closeness = x * (value(log_mean) - count_log(x)) + (x - mean)
    return chain(log_mean, closeness, x - mean, -mean)


cdef inline real double_closeness(double x, real* p) noexcept nogil:
    cdef real closeness = poisson_closeness(x, p[LOG_SUCCESSES], value(p[SUCCESSES]))
    if value(p[TRIALS]) == INFINITY:
        return closeness
    return closeness + poisson_closeness(value(p[TRIALS]) - x, p[LOG_FAILURES], value(p[FAILURES]))


cdef inline double double_excess(double x, double trials) noexcept nogil:
    return factorial_excess(x) + (factorial_excess(trials - x) if trials < INFINITY else 0)


cdef real double_term(double x, real* p) noexcept nogil:
    """It is relative to the peak's term, whose deviance over a tiny sigma would swamp all else."""
    cdef double excess = double_excess(x, value(p[TRIALS])) - value(p[PEAK_EXCESS])
    return (double_closeness(x, p) - p[PEAK_CLOSENESS]) * p[PRECISION] - excess


cdef real tilted_double_term(double x, real* p) noexcept nogil:
    return double_term(x, p) + p[TILT] * (x - math.round(value(p[SUCCESSES])))


cdef inline double prepare_double(real* p, real eta, real sigma, double trials) noexcept nogil:
    """Fill p, and return the last count below the mean. The terms fall away on each side of it."""
    p[TRIALS] = trials
    p[PRECISION] = 1 / sigma
    if trials == INFINITY:
        p[LOG_SUCCESSES] = eta
        p[SUCCESSES] = math.exp(value(eta))
    else:
        p[LOG_SUCCESSES] = math.log(trials) - softplus(-eta)
        p[LOG_FAILURES] = math.log(trials) - softplus(eta)
        p[SUCCESSES] = trials / (1 + math.exp(-value(eta)))
        p[FAILURES] = trials / (1 + math.exp(value(eta)))
    cdef double centre = math.fmin(math.floor(value(p[SUCCESSES])), trials - 1)
    p[PEAK] = centre + (value(double_closeness(centre + 1, p)) > value(double_closeness(centre, p)))
    p[PEAK_CLOSENESS] = double_closeness(value(p[PEAK]), p)
    p[PEAK_EXCESS] = double_excess(value(p[PEAK]), trials)
    return centre


cdef double double_peak(double eta, double trials) noexcept nogil:
    """Return the count of least deviance."""
    cdef double p[DOUBLE_SIZE]
    if trials == 0:
        return 0
    prepare_double(&p[0], eta, 1., trials)
    return p[PEAK]


cdef inline real double_sum(
    real (*log_term)(double, real*) noexcept nogil, real* p, double centre, double low, double high
) noexcept nogil:
    """Sum from low to high, walking away from the centre."""
    cdef double trials = value(p[TRIALS])
    cdef real total = constant(p[0], -INFINITY)
    if low <= centre:
        total = log_sum(log_term, p, Walk(math.fmin(centre, high), low, 0, trials))
    if high > centre:
        total = log_add(total, log_sum(log_term, p, Walk(math.fmax(centre + 1, low), high, 0, trials)))
    return total


cdef real double_log_total(real eta, real sigma, real trials) noexcept nogil:
    cdef real p[DOUBLE_SIZE]
    if value(trials) == 0:
        return constant(eta, 0)
    return double_sum(double_term[real], p, prepare_double(p, eta, sigma, value(trials)), 0, value(trials))


cdef real double_poisson_log_total(real eta, real sigma) noexcept nogil:
    """With two arguments, the derivatives cost less."""
    return double_log_total(eta, sigma, constant(eta, INFINITY))


cdef real double_cumulants(real tilt, real eta, real sigma, real trials) noexcept nogil:
    """The cumulant generating function, but for a constant. The sum is centred, lest the variance cancel."""
    cdef real p[DOUBLE_SIZE]
    if value(trials) == 0:
        return constant(eta, 0)
    p[TILT] = tilt
    cdef double centre = prepare_double(p, eta, sigma, value(trials))
    return double_sum(tilted_double_term[real], p, centre, 0, value(trials)) + tilt * math.round(value(p[SUCCESSES]))


cdef real double_odds(real y, real eta, real sigma, real trials) noexcept nogil:
    cdef real p[DOUBLE_SIZE]
    if value(trials) == 0:
        return constant(eta, INFINITY)
    cdef double centre = prepare_double(p, eta, sigma, value(trials))
    cdef real lower = double_sum(double_term[real], p, centre, 0, value(y))
    return lower - double_sum(double_term[real], p, centre, value(y) + 1, value(trials))


register3("generalised_poisson_odds", generalised_poisson_odds[double], generalised_poisson_odds[Jet4])
register2("double_peak", double_peak, NULL)
register2("double_poisson_log_total", double_poisson_log_total[double], double_poisson_log_total[Jet2])
register3("double_log_total", double_log_total[double], double_log_total[Jet4])
register4("double_cumulants", double_cumulants[double], double_cumulants[Jet4])
register4("double_odds", double_odds[double], double_odds[Jet4])
