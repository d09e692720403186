# The beta negative binomial and beta binomial distributions.
#
# Each cdf is the chance that one beta variable exceeds another, so both are sums of the same terms:
# f(t) = gamma(t + k) / (gamma(k) t!) B(a + t, b + k) / B(a, b).

cdef int RECURRENCE_TERMS = 300  # they cost as much as one block of log_sum


cdef inline real cell_closeness(real count, real shift, real row_share, real column) noexcept nogil:
    """Return count log(e / count) - shift for a cell that is expected to hold e = count + shift = row_share column."""
    if math.fabs(value(shift)) < 0.5 * value(count):
        return count * log1pmx(shift / count)
    return count * (log(row_share) + log(column) - log(count)) - shift


cdef real beta_mixture_term(double x, real* p) noexcept nogil:
    """Return log f(x + p[0]) for (k, a, b) = p[1:], as the deviance of a 2 x 2 table and Stirling's remainders."""
    cdef real t = p[0] + x, s = t + 1, k = p[1], a = p[2], b = p[3]
    cdef real total = s + k + a + b
    cdef real data = (s + k) / total, prior = (a + b) / total
    cdef real shift = k * (a / total) - s * (b / total)
    cdef real result = (
        cell_closeness(s, shift, data, s + a) + cell_closeness(k, -shift, data, k + b)
        + cell_closeness(a, -shift, prior, s + a) + cell_closeness(b, shift, prior, k + b)
    )
    result = result + stirling(s + k) + stirling(a + b) + stirling(s + a) + stirling(k + b) - stirling(total)
    result = result - stirling(s) - stirling(k) - stirling(a) - stirling(b) - HALF_LOG_2PI
    result = result + 0.5 * (log(s / (s + k) * k) + log(a / (s + a)) + log(b / (k + b)) - log(prior))
    return result + log((t + k + a + b) / (t + k)) - log(t + a)


cdef real beta_mixture_tail(real first, real k, real a, real b, bint upwards) noexcept nogil:
    """Return the logarithm of the sum of f from `first` to infinity, or down to 0."""
    cdef real p[4]
    cdef real t = first, term, total, rest = k + a + b
    cdef int j
    p[0], p[1], p[2], p[3] = first, k, a, b
    cdef real log_first = beta_mixture_term(0, p)
    total = term = constant(first, 1)
    for j in range(1, RECURRENCE_TERMS):
        if upwards:
            term = term * ((t + k) / (t + 1) * ((t + a) / (t + rest)))
            t = t + 1
        elif value(t) > 0:
            t = t - 1
            term = term * ((t + 1) / (t + k) * ((t + rest) / (t + a)))
        else:
            term = 0
        total = total + term
        if not matters(term * j, total):
            return log_first + log(total)
    cdef Walk walk = Walk(RECURRENCE_TERMS, INFINITY, -value(first), INFINITY)
    if not upwards:
        if value(t) == 0:
            return log_first + log(total)
        p[0] = 0
        walk = Walk(value(t) - 1, 0, 0, INFINITY)
    return log_add(log_first + log(total), log_sum(beta_mixture_term[real], p, walk))


cdef real beta_negative_binomial_odds(real y, real k, real a, real b) noexcept nogil:
    cdef double middle = value(k) * (value(a) / value(b))
    cdef real lower, upper
    y = value(y)
    if value(y) < math.fmax(middle, math.fmin(8 * (middle + 1), RECURRENCE_TERMS)):
        lower = beta_mixture_tail(y, k, a, b, False)
        if value(lower) < LOG_MOST:
            return odds_of(lower)
    # The upper tail is symmetric in y + 1 and b, and its terms fall like t^-b: the larger takes that place.
    if value(y) + 1 > value(b):
        upper = beta_mixture_tail(b, k, a, y + 1, True)
    else:
        upper = beta_mixture_tail(y + 1, k, a, b, True)
    if value(upper) > LOG_MOST:
        return beta_mixture_tail(y, k, a, b, False) - upper
    return -odds_of(upper)


cdef real beta_binomial_odds(real y, real trials, real a, real b) noexcept nogil:
    """At most y successes in all the trials is at most y successes before the (trials - y)th failure."""
    cdef real failures = constant(y, value(trials) - value(y))
    cdef real near
    cdef double sign = 1
    y = value(y)
    if (value(y) + 1) / value(failures) > value(a) / value(b):
        y, failures, a, b, sign = failures - 1, y + 1, b, a, -1
    near = beta_mixture_tail(y, failures, a, b, False)
    if value(near) > LOG_MOST:
        return sign * (near - beta_mixture_tail(failures - 1, y + 1, b, a, False))
    return sign * odds_of(near)


register4("beta_negative_binomial_odds", beta_negative_binomial_odds[double], beta_negative_binomial_odds[Jet4])
register4("beta_binomial_odds", beta_binomial_odds[double], beta_binomial_odds[Jet4])
