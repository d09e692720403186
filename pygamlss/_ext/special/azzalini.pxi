# The thin tail of Azzalini's skew distributions, whose density is 2 g(t) G(w(t)) for symmetric g and G and an odd w.
#
# The integrand, 2 g(t) G(-w(t)) for t and w >= 0, has one peak in u = log(t). Adaptive panels go outwards from it.

cdef enum Skewing:
    POWER_BY_POWER  # SEP1
    POWER_BY_NORMAL  # SEP2, and SN1 when the shape is 2
    STUDENT_BY_STUDENT  # ST1
    STUDENT_BY_RATIO  # ST2
    STUDENT_MEAN  # not a tail: (1 + t^2 / shape) 2 g(t) g(slant t), which gives ST1's mean by parts

cdef int MAX_PANELS = 200
cdef double PANEL_TOLERANCE = 1e-8  # for Gauss's rule; Kronrod's, which is used, then has about 13 digits
cdef double NEGLIGIBLE_PANEL = 1e-15
cdef double LAPLACE_RATE = 1e7  # from this rate of decay, the integrand is an exponential to the digits of its log
cdef double PURE_POWER = 20  # this far in u beyond its last bend, a t integrand is a power of t to rounding

# Half of the 21-point Gauss-Kronrod rule, from the end to the middle.
cdef double[11] KRONROD_NODES = [
    0.9956571630258081, 0.9739065285171717, 0.9301574913557082, 0.8650633666889845,
    0.7808177265864169, 0.6794095682990244, 0.5627571346686047, 0.4333953941292472,
    0.2943928627014602, 0.14887433898163122, 0.0,
]
cdef double[11] KRONROD_WEIGHTS = [
    0.011694638867371874, 0.032558162307964725, 0.054755896574351995, 0.07503967481091996,
    0.0931254545836976, 0.10938715880229764, 0.12349197626206584, 0.13470921731147334,
    0.14277593857706009, 0.14773910490133849, 0.1494455540029169,
]
cdef double[11] GAUSS_WEIGHTS = [
    0.0, 0.06667134430868814, 0.0, 0.1494513491505806,
    0.0, 0.21908636251598204, 0.0, 0.26926671930999635,
    0.0, 0.29552422471475287, 0.0,
]


cdef inline real power_of(real t, real power) noexcept nogil:
    """Return t^power for t >= 0. At 0 it has its slope wherever that is finite."""
    if value(t) == 0:
        return t * <double> (value(power) == 1)
    return exp(power * log(t))


cdef inline real skew_log_peak(Skewing kind, real shape) noexcept nogil:
    """Return log(2 g(0))."""
    if kind <= POWER_BY_NORMAL:
        return -log(shape) / shape - lgamma(1 + 1 / shape)
    return math.M_LN2 + student_log_density(constant(shape, 0), shape)


cdef inline real student_spread(real t, real df) noexcept nogil:
    """Return log(1 + t^2 / df)."""
    if value(t) < 1e100:
        return log1p(t * t / df)
    return softplus(2 * log(t) - log(df))


cdef real skew_log_integrand(Skewing kind, real t, real slant, real shape, real log_peak) noexcept nogil:
    cdef real w = slant * t
    cdef real root, spread
    if kind == POWER_BY_NORMAL:
        root = power_of(t, 0.5 * shape) / sqrt(shape)
        return log_peak - root * root - softplus(normal_odds(math.M_SQRT2 * slant * root))
    if kind == POWER_BY_POWER:
        if value(w) == 0:
            spread = -log1p(-w * exp(log_peak))
        else:
            spread = softplus(gamma_odds(shape * log(w) - log(shape), 1 / shape))
        return log_peak - power_of(t, shape) / shape - math.M_LN2 - spread
    spread = student_spread(t, shape)
    if kind == STUDENT_MEAN:
        return 2 * log_peak - math.M_LN2 - 0.5 * ((shape - 1) * spread + (shape + 1) * student_spread(w, shape))
    if kind == STUDENT_BY_STUDENT:
        return log_peak - 0.5 * (shape + 1) * spread - softplus(student_odds(w, shape))
    w = slant * (t * exp(-0.5 * spread)) * sqrt(1 + 1 / shape)
    return log_peak - 0.5 * (shape + 1) * spread - softplus(student_odds(w, shape + 1))


cdef real skew_panels(
    Skewing kind, real slant, real shape, real log_peak, double height, double u, double end, double width
) noexcept nogil:
    """Integrate over u towards `end`, in units of exp(height). The integrand must soon be falling on the way."""
    cdef double direction = math.copysign(1, end - u)
    cdef double tolerance = PANEL_TOLERANCE + 1e-14 * math.fabs(height)  # a huge logarithm has few decimals
    cdef double gauss, node, error
    cdef real total, panel, term
    cdef int _, k, j
    total = 0
    for _ in range(MAX_PANELS):
        width = math.fmin(width, direction * (end - u))
        if not width > 0:
            break
        panel = 0
        gauss = 0
        for k in range(21):
            j = min(k, 20 - k)
            node = u + direction * 0.5 * width * (1 + math.copysign(KRONROD_NODES[j], k - 10))
            term = skew_log_integrand(kind, constant(slant, math.exp(node)), slant, shape, log_peak) + (node - height)
            if not value(term) > -700:
                term = 0
                continue
            term = 0.5 * width * exp(term)
            panel = panel + KRONROD_WEIGHTS[j] * term
            gauss += GAUSS_WEIGHTS[j] * value(term)
        error = math.fabs(value(panel) - gauss) / (tolerance * (value(total) + value(panel)))
        if not error <= 1:
            width *= 0.5
            continue
        total = total + panel
        if value(term) < NEGLIGIBLE_PANEL * value(total) or width == direction * (end - u):
            break
        u += direction * width
        if error < 1e-2:
            width *= 2
    return total


cdef real skew_log_tail(Skewing kind, real x, real slant, real shape) noexcept nogil:
    """Return the logarithm of the integral from x >= 0 to infinity, for slant >= 0."""
    cdef real log_peak = skew_log_peak(kind, shape)
    cdef real decay = shape
    cdef real top, rate, total, shift
    cdef double low = math.log(value(x)), log_slant = math.log(value(slant))
    cdef double peak, height, width, nudge, sharpness = 2, high = 700
    cdef real t = x
    if kind <= POWER_BY_NORMAL:
        sharpness = value(shape)
        peak = -softplus((sharpness if kind == POWER_BY_POWER else 2) * log_slant) / sharpness
    else:
        peak = -softplus(log_slant)
        high = PURE_POWER + 0.5 * math.log1p(value(shape))
        if kind != STUDENT_BY_RATIO and value(slant) > 0:
            high = math.fmin(high + softplus(-log_slant), 700)
            decay = 2 * shape - <double> (kind == STUDENT_MEAN)
        if low >= high:
            return skew_log_integrand(kind, x, slant, shape, log_peak) + log(x) - log(decay)
    if low < peak:
        t = math.exp(peak)
    else:
        peak = low
    top = skew_log_integrand(kind, t, slant, shape, log_peak)
    if not value(top) > -1e300:
        return top
    nudge = 1e-5 / math.fmax(sharpness, 1)
    rate = (top - skew_log_integrand(kind, t * (1 + nudge), slant, shape, log_peak)) / nudge
    if value(rate) > LAPLACE_RATE * sharpness and peak == low:
        return top + log(x) - log(rate)

    height = value(top) + peak
    width = 3 / math.fmax(sharpness, math.sqrt(sharpness))
    total = skew_panels(kind, slant, shape, log_peak, height, peak, math.fmax(low, -745), 1.5 * width)
    width = math.fmin(width, 14 / math.fabs(value(rate)))
    total = total + skew_panels(kind, slant, shape, log_peak, height, peak, high, width)
    if kind > POWER_BY_NORMAL:
        top = skew_log_integrand(kind, constant(x, math.exp(high)), slant, shape, log_peak) + (high - height)
        if value(top) > -700:
            total = total + exp(top) / decay
    if real is not double:
        # The panels stand still as x moves. The midpoint rule over the shift has the exact derivatives in x.
        shift = x - value(x)
        total = total - shift * exp(skew_log_integrand(kind, x - 0.5 * shift, slant, shape, log_peak) - height)
    return height + log(total)


cdef real sep1_log_tail(real x, real slant, real shape) noexcept nogil:
    return skew_log_tail(POWER_BY_POWER, x, slant, shape)


cdef real sep2_log_tail(real x, real slant, real shape) noexcept nogil:
    return skew_log_tail(POWER_BY_NORMAL, x, slant, shape)


cdef real st1_log_tail(real x, real slant, real shape) noexcept nogil:
    return skew_log_tail(STUDENT_BY_STUDENT, x, slant, shape)


cdef real st2_log_tail(real x, real slant, real shape) noexcept nogil:
    return skew_log_tail(STUDENT_BY_RATIO, x, slant, shape)


cdef double st1_mean(double slant, double df) noexcept nogil:
    """Return the mean of the standard ST1, for df > 1."""
    if slant == 0:
        return 0
    return 2 * slant * df / (df - 1) * math.exp(skew_log_tail[double](STUDENT_MEAN, 0, math.fabs(slant), df))


register3("sep1_log_tail", sep1_log_tail[double], sep1_log_tail[Jet4])
register3("sep2_log_tail", sep2_log_tail[double], sep2_log_tail[Jet4])
register3("st1_log_tail", st1_log_tail[double], st1_log_tail[Jet4])
register3("st2_log_tail", st2_log_tail[double], st2_log_tail[Jet4])
register2("st1_mean", st1_mean, NULL)
