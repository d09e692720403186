# Tweedie's compound Poisson distribution: a Poisson number j of gamma jumps, each of one shape. Both sums run outwards
# from `jumps`, near their largest term. Where the terms vary slowly, a coarser grid of j gives the same sum.

cdef double MANY_JUMPS = 100  # from here on, the terms near j = 0 are negligible
cdef double STRIDE = 0.6  # in standard deviations of j; the aliasing error is exp(-2 pi^2 / STRIDE^2)
cdef long MAX_JUMP_TERMS = 200_000


cdef inline real jump_distance(double j, real mean, real log_mean) noexcept nogil:
    """Return j log(j / mean) - (j - mean)."""
    if math.fabs(value(mean) - j) < 0.5 * j:
        return -j * log1pmx((mean - j) / j)
    return j * (math.log(j) - log_mean) + (mean - j)


cdef inline bint add_log_term(real log_term, real* log_unit, real* total) noexcept nogil:
    """Add a term to a total that is counted in units of the largest term so far. Return whether it mattered."""
    cdef real height = log_term - log_unit[0]
    if not value(height) > -NEGLIGIBLE:
        return False
    if value(height) > 0:
        total[0] = total[0] * exp(-height) + 1
        log_unit[0] = log_term
    else:
        total[0] = total[0] + exp(height)
    return True


cdef real density_term(double j, real jumps, real log_jumps, real shape) noexcept nogil:
    return -(1 + shape) * jump_distance(j, jumps, log_jumps) - stirling(j * shape) - stirling(j)


cdef real smooth_density_term(real excess, real jumps, real shape) noexcept nogil:
    """The same at j = jumps (1 + excess). A grid that moves with the peak keeps the digits of the derivatives."""
    cdef real j = jumps * (1 + excess)
    return -(1 + shape) * jumps * (log1pmx(excess) + excess * log1p(excess)) - stirling(j * shape) - stirling(j)


cdef real tweedie_log_series(real log_jumps, real shape) noexcept nogil:
    """Return log(y f(y)) for the distribution whose mean is y."""
    cdef real jumps = exp(log_jumps)
    cdef real total = constant(shape, 1)
    cdef real log_unit, step
    cdef double first = math.fmax(math.floor(value(jumps) + 0.5), 1), shapes = 1 + value(shape)
    cdef long side, k
    if value(jumps) > 4 * shapes and value(jumps) * shapes > MANY_JUMPS:
        step = STRIDE * exp(-0.5 * (log_jumps + log1p(shape)))
        log_unit = -stirling(jumps * shape) - stirling(jumps)
        for side in range(-1, 2, 2):
            for k in range(1, MAX_JUMP_TERMS):
                if not add_log_term(smooth_density_term(step * <double> (side * k), jumps, shape), &log_unit, &total):
                    break
        log_unit = log_unit + log_jumps + log(step)
    else:
        log_unit = density_term(first, jumps, log_jumps, shape)
        for side in range(-1, 2, 2):
            for k in range(1, MAX_JUMP_TERMS):
                if first + side * k < 1:
                    break
                if not add_log_term(density_term(first + side * k, jumps, log_jumps, shape), &log_unit, &total):
                    break
    return log_unit + log(total) + 0.5 * log(shape) - 2 * HALF_LOG_2PI


cdef real tail_term(double j, real log_x, real log_rate, real shape, bint above) noexcept nogil:
    cdef real log_mass = -jump_distance(j, exp(log_rate), log_rate) - (HALF_LOG_2PI + 0.5 * math.log(j) + stirling(j))
    return log_mass - softplus(gamma_odds(log_x, j * shape) * (1. if above else -1.))


cdef real tweedie_log_tail(real log_x, real log_rate, real shape, bint above) noexcept nogil:
    cdef double a = value(shape), stride = 1, j
    cdef double jumps = math.exp((value(log_rate) + a * (value(log_x) - math.log(a))) / (1 + a))
    cdef long side, k
    if jumps > MANY_JUMPS:  # a power of two, so that every j is exact
        stride = math.fmax(math.exp2(math.floor(math.log2(STRIDE * math.sqrt(jumps / (1 + a))))), 1)
    cdef double first = stride * math.fmax(math.floor(jumps / stride + 0.5), 1)
    cdef real log_unit = tail_term(first, log_x, log_rate, shape, above)
    cdef real total = constant(shape, 1)
    for side in range(-1, 2, 2):
        for k in range(1, MAX_JUMP_TERMS):
            j = first + side * k * stride
            if j < 1 or not add_log_term(tail_term(j, log_x, log_rate, shape, above), &log_unit, &total):
                break
            if value(log_unit) < -1e15:  # rounding hides the fall of the terms, and their number hardly counts
                break
    total = total * stride
    if not above:
        add_log_term(-exp(log_rate), &log_unit, &total)
    return log_unit + log(total)


cdef real tweedie_odds(real log_x, real log_rate, real shape) noexcept nogil:
    """Return the odds that the jumps, of scale 1 and `rate` in number on average, add up to at most x."""
    cdef bint above = value(log_x) > value(log_rate) + math.log(value(shape)) or value(log_rate) < -1
    cdef real tail = tweedie_log_tail(log_x, log_rate, shape, above)
    if value(tail) > -0.1:
        above = not above
        tail = tweedie_log_tail(log_x, log_rate, shape, above)
    return odds_of(tail) * (-1. if above else 1.)


register2("tweedie_log_series", tweedie_log_series[double], tweedie_log_series[Jet2])
register3("tweedie_odds", tweedie_odds[double], tweedie_odds[Jet4])
