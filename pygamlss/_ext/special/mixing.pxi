# Integrals over a variable S whose density is proportional to exp(-a excess(s) - b excess(-s)), as in bessel.pxi.
# exp(S) is generalised inverse Gaussian, or gamma when b = 0. A Poisson count whose mean is offset + rate exp(S) is
# then Sichel's or Delaporte's. Small counts use recurrences, and the rest a quadrature whose cost is bounded.

cdef double AGREEMENT = 1e-11  # between two trapezoid sums; the error of the finer one is usually its square
cdef int MAX_HALVINGS = 9
cdef int MAX_REACH = 1400  # in first steps, where sinh overflows
cdef double LONGEST_MASS = 200  # the count at which a recurrence costs as much as the quadrature for a mass
cdef double LONGEST_SUM = 2000  # and for a tail
cdef double LARGEST_ORDER = 300  # beyond it, a ratio of two Bessel functions loses digits
cdef double SHARPEST_COUNT = 1e20  # rounding hides the spread of a larger Poisson count
cdef double LAST_COMPLEMENT = -1e-3  # above this log-probability, its complement would lose three digits


cdef enum Factor:  # what multiplies the density of S
    BEYOND  # exp(-slope s) for s > 0, and otherwise 0
    MASS  # the Poisson probability of the count, over its largest value
    AT_MOST
    ABOVE


cdef enum:  # places in the array of an integrand's parameters
    AT_A, AT_B, AT_LOG_RATE, AT_OFFSET, AT_SLOPE, AT_DRIFT, INTEGRAND_SIZE


cdef struct Rule:
    Factor factor
    double count
    double centre
    double scale
    double span  # the length of a slow tail, which may hold much of the integral although it is low


cdef inline real exp_excess(real s) noexcept nogil:
    cdef double e = math.expm1(value(s))
    return chain(s, -log1pmx(e) if math.fabs(e) < 0.25 else e - value(s), e, e + 1)


cdef inline real log_poisson_tail(double count, real log_mean, bint above) noexcept nogil:
    cdef double sign = -1 if above else 1
    cdef Jet2 x
    if real is double:
        return -softplus(sign * gamma_odds(log_mean, count + 1))
    else:
        x = value(log_mean)
        x.c[1] = 1
        x = -softplus(sign * gamma_odds(x, constant(x, count + 1)))
        return chain(log_mean, x.c[0], x.c[1], x.c[3])


cdef real log_integrand(Rule* rule, real* given, double s) noexcept nogil:
    cdef real node = given[AT_DRIFT] + s
    cdef real result = -given[AT_A] * exp_excess(node)
    if value(given[AT_B]) > 0:
        result = result - given[AT_B] * exp_excess(-node)
    if rule.factor == BEYOND:
        return result - given[AT_SLOPE] * s
    cdef real log_mean = given[AT_LOG_RATE] + node
    if value(given[AT_OFFSET]) > 0:
        log_mean = log(given[AT_OFFSET] + exp(log_mean))
    if rule.factor != MASS:
        return result + log_poisson_tail(rule.count, log_mean, rule.factor == ABOVE)
    return result - rule.count * exp_excess(log_mean - math.log(rule.count))


cdef inline bint add_node(Rule* rule, real* given, double t, real* log_unit, real* total) noexcept nogil:
    """Add the node at t to a total that is counted in a unit. Return whether the nodes beyond it may matter."""
    cdef double e = math.exp(t), distance, weight, height
    if rule.factor == BEYOND:
        distance = e * math.exp(-1 / e)
        weight = distance * (1 + 1 / e)
    else:
        distance = 0.5 * (e - 1 / e)
        weight = 0.5 * (e + 1 / e)
    cdef real term = log_integrand(rule, given, rule.centre + rule.scale * distance) - log_unit[0]
    height = value(term)
    if not height + math.log(weight + rule.span / rule.scale) > -NEGLIGIBLE:
        return False
    if height > 0:
        log_unit[0] = log_unit[0] + height
        total[0] = total[0] * math.exp(-height)
        term = term - height
    total[0] = total[0] + weight * exp(term)
    return True


cdef real log_integral(Rule* rule, real* given) noexcept nogil:
    """Integrate a function with one peak, by the trapezoid rule in a variable that stretches away from the centre."""
    cdef real log_unit = log_integrand(rule, given, rule.centre)
    cdef real total = constant(log_unit, 0)
    cdef double step = 0.5, before, change
    cdef double size = 1 + math.fabs(value(log_unit))
    cdef double rounding = 1e-13 * size + 1e-15 * math.sqrt(math.fmin(rule.count, 1e16) * size)  # of the integrand
    cdef long low = -1, high = 0, k
    cdef int halving
    if not math.isfinite(value(log_unit)):
        return log_unit
    if value(log_unit) < -1e15:  # rounding hides the shape of the peak, and its width hardly counts
        return log_unit + math.log(rule.scale)
    while add_node(rule, given, high * step, &log_unit, &total) and high < MAX_REACH:
        high += 1
    while add_node(rule, given, low * step, &log_unit, &total) and low > -MAX_REACH:
        low -= 1
    for halving in range(MAX_HALVINGS):
        before = value(log_unit) + math.log(2 * value(total))
        for k in range(low, high):
            add_node(rule, given, (k + 0.5) * step, &log_unit, &total)
        low, high, step = 2 * low, 2 * high, 0.5 * step
        change = value(log_unit) + math.log(value(total)) - before
        if halving and not math.fabs(change) > AGREEMENT + rounding:
            break
    return log_unit + log(total * (step * rule.scale))


cdef inline real log_normaliser(real log_a, real log_b) noexcept nogil:
    return HALF_LOG_2PI - 0.5 * log(exp(log_a) + exp(log_b)) + bessel_remainder(log_a, log_b)


cdef inline real weighted_excess(real log_weight, real s) noexcept nogil:
    if math.fabs(value(s)) < 2:
        return exp(log_weight) * exp_excess(s)
    return exp(log_weight + s) - exp(log_weight) * (1 + s)


cdef real log_gig_odds(real s, real log_a, real log_b) noexcept nogil:
    """Return the odds that S <= s, from the tail that does not hold the mode."""
    if value(s) < 0:
        return -log_gig_odds(-s, log_b, log_a)
    cdef real given[INTEGRAND_SIZE]
    cdef real drop = weighted_excess(log_a, s) + weighted_excess(log_b, -s)
    if not value(drop) < INFINITY:
        return constant(s, INFINITY)
    given[AT_A] = exp(log_a + s)
    given[AT_B] = exp(log_b - s)
    given[AT_DRIFT] = 0
    given[AT_SLOPE] = -expm1(-s) * (given[AT_A] + exp(log_b))
    cdef double speed = value(given[AT_SLOPE]) + math.sqrt(value(given[AT_A]) + value(given[AT_B]))
    cdef Rule rule = Rule(BEYOND, 0, 0, 1 / math.fmax(speed, 1), 0)
    return -odds_of(log_integral(&rule, given) - drop - log_normaliser(log_a, log_b))


cdef inline double positive_root(double half_sum, double root_of_product) noexcept nogil:
    """Solve x^2 - 2 half_sum x - root_of_product^2 = 0."""
    cdef double larger = math.fabs(half_sum) + math.hypot(half_sum, root_of_product)
    return larger if half_sum > 0 else root_of_product * (root_of_product / larger)


cdef real log_mixed(Factor factor, double count, real* given) noexcept nogil:
    """Integrate a Poisson probability around the mode of S given the count. Either b or the offset is 0."""
    cdef real moved[INTEGRAND_SIZE]
    cdef int k
    cdef double a = value(given[AT_A]), b = value(given[AT_B]), offset = value(given[AT_OFFSET])
    cdef double rate = math.exp(value(given[AT_LOG_RATE])), y = count + (factor == ABOVE)
    cdef double x, share = 1, curvature, excess, shrink, pull = rate / (a + rate)
    cdef Rule rule = Rule(factor, count, 0, 0, 0)
    if offset > 0:
        x = positive_root(0.5 * (pull * (a + y) - offset), math.sqrt(a * pull) * math.sqrt(offset)) / rate
        share = rate * x / (offset + rate * x)
        curvature = a + y * share * share
        rule.span = 1 / a
    else:
        x = positive_root(0.5 * (a - b + y), math.sqrt(a + rate) * math.sqrt(b)) / (a + rate)
        curvature = (a + rate) * x + b / x
    excess = share * (y - offset - rate) / (a + b / x + share * rate)  # x - 1, with all its digits
    rule.centre = math.log1p(excess) if math.fabs(excess) < 0.5 else math.log(x)
    for k in range(AT_SLOPE):
        moved[k] = given[k]
    # Where the Poisson factor is the sharper one, the nodes follow it, so that its derivatives need not cancel.
    moved[AT_DRIFT] = (value(given[AT_LOG_RATE]) - given[AT_LOG_RATE]) * <double> (y * share * share > a * x + b / x)
    # A count that is sharp beyond rounding gives way to a smaller one, which is still a step beside the density of S.
    shrink = math.fmin(math.fmax(SHARPEST_COUNT, 1e10 * (a * x + b / x) / (share * share)) / y, 1)
    rule.count *= shrink
    moved[AT_LOG_RATE] = moved[AT_LOG_RATE] + math.log(shrink)
    moved[AT_OFFSET] = moved[AT_OFFSET] * shrink
    rule.scale = math.fmin(2 / math.sqrt(curvature * shrink), 1)
    return log_integral(&rule, moved) + (0.5 * math.log(shrink) if factor == MASS else 0)


cdef real mixed_odds(double count, real* given, real log_total) noexcept nogil:
    """Return the odds of at most this count, from a tail that is not close to 1."""
    cdef bint above = count + 1 > value(given[AT_OFFSET]) + math.exp(value(given[AT_LOG_RATE]))
    cdef real tail = log_mixed(ABOVE if above else AT_MOST, count, given) - log_total
    if value(tail) > -0.1:
        above = not above
        tail = log_mixed(ABOVE if above else AT_MOST, count, given) - log_total
    return odds_of(tail) * (-1. if above else 1.)


cdef real sichel_odds(real y, real log_rate, real log_a, real log_b) noexcept nogil:
    cdef real given[INTEGRAND_SIZE]
    given[AT_A] = exp(log_a)
    given[AT_B] = exp(log_b)
    given[AT_LOG_RATE] = log_rate
    given[AT_OFFSET] = 0
    return mixed_odds(value(y), given, log_normaliser(log_a, log_b))


cdef real sichel_log_sum(real y, real share, real order, real log_half) noexcept nogil:
    """Return log(P(Y <= y) / P(Y = y)), or NaN where the quadrature should be used.

    P(k + 1) / P(k) = share q / (k + 1), where q = half K(order + k + 1) / K(order + k) at 2 half. K's recurrence is
    stable away from order 0, so it runs both ways from there.
    """
    if value(y) == 0 or value(y) > LONGEST_SUM or math.fabs(value(order)) > LARGEST_ORDER:
        return constant(y, 0 if value(y) == 0 else NAN)
    cdef int k, count = <int> value(y), turn = <int> math.fmin(math.fmax(-value(order), 0), value(y) - 1)
    cdef real half = exp(log_half)
    cdef real first = half
    cdef real total = constant(y, 1)
    cdef real term = total
    cdef real q, inverse
    if real is not double or value(order) != -0.5:
        first = half * exp(log_scaled_bessel(order + (turn + 1), log_half) - log_scaled_bessel(order + turn, log_half))
    cdef real per_share = 1 / share
    q = first
    for k in range(turn, 0, -1):
        q = half * (half / (q - (order + k)))
        term = term * (k * per_share / q)
        total = total + term
    q = first
    for k in range(turn + 1, count + 1):
        inverse = 1 / q
        total = total * (k * per_share * inverse) + 1
        q = order + k + half * (half * inverse)
    return log(total) if value(total) < 1e200 else constant(y, NAN)


cdef real delaporte_recurrence(int count, real offset, real log_rate, real log_sigma, bint summed) noexcept nogil:
    """Return log P(Y = count) or log P(Y <= count). The generating function gives a recurrence of positive terms."""
    cdef real rate = exp(log_rate)
    cdef real spread = exp(log_rate + log_sigma)
    cdef real feed = rate / (1 + spread)
    cdef real keep = 1 / (1 + 1 / spread) if value(spread) > 1 else spread / (1 + spread)
    cdef real mass = constant(rate, 1)
    cdef real total = mass
    cdef real carried = constant(rate, 0)
    cdef real log_unit
    cdef double unit
    cdef int k
    if value(spread) < 1:
        log_unit = -offset - rate - log1pmx(spread) * exp(-log_sigma)
    else:
        log_unit = -offset - softplus(log_rate + log_sigma) * exp(-log_sigma)
    for k in range(count):
        carried = feed * mass + keep * carried
        mass = (offset * mass + carried) * (1. / (k + 1))
        if summed:
            total = total + mass
        unit = value(total) if summed else value(mass)
        if not 1e-20 < unit < 1e20:
            mass = mass / unit
            carried = carried / unit
            total = total / unit
            log_unit = log_unit + math.log(unit)
    return log_unit + log(total if summed else mass)


cdef inline real gamma_mixing(real* given, real offset, real log_rate, real log_sigma) noexcept nogil:
    """Fill the integrand's parameters, and return the logarithm of its normaliser."""
    given[AT_A] = exp(-log_sigma)
    given[AT_B] = 0
    given[AT_LOG_RATE] = log_rate
    given[AT_OFFSET] = offset
    return HALF_LOG_2PI + 0.5 * log_sigma + stirling(given[AT_A])


cdef real delaporte_log_mass(real y, real offset, real log_rate, real log_sigma) noexcept nogil:
    cdef real given[INTEGRAND_SIZE]
    cdef double count = value(y)
    if count <= LONGEST_MASS:
        return delaporte_recurrence(<int> math.fmax(count, 0), offset, log_rate, log_sigma, False)
    cdef real log_total = gamma_mixing(given, offset, log_rate, log_sigma)
    return log_mixed(MASS, count, given) - log_total - (HALF_LOG_2PI + 0.5 * math.log(count) + stirling(count))


cdef real delaporte_odds(real y, real offset, real log_rate, real log_sigma) noexcept nogil:
    cdef real given[INTEGRAND_SIZE]
    cdef real lower
    if value(y) <= LONGEST_SUM:
        lower = delaporte_recurrence(<int> math.fmax(value(y), 0), offset, log_rate, log_sigma, True)
        if value(lower) < LAST_COMPLEMENT:
            return odds_of(lower)
    cdef real log_total = gamma_mixing(given, offset, log_rate, log_sigma)
    return mixed_odds(value(y), given, log_total)


register3("log_gig_odds", log_gig_odds[double], log_gig_odds[Jet4])
register4("sichel_odds", sichel_odds[double], sichel_odds[Jet4])
register4("sichel_log_sum", sichel_log_sum[double], sichel_log_sum[Jet4])
register4("delaporte_log_mass", delaporte_log_mass[double], delaporte_log_mass[Jet4])
register4("delaporte_odds", delaporte_odds[double], delaporte_odds[Jet4])
