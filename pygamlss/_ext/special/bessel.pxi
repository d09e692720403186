# The modified Bessel function K, through the integral of exp(-a excess(s) - b excess(-s)) over the real line, where
# excess(s) = exp(s) - 1 - s. That is K's usual integral about its saddle, for order a - b and argument 2 sqrt(a b).

cdef enum:
    DEBYE_TERMS = 14

cdef double DEBYE_REACH = 30  # from this a + b on, DEBYE_TERMS terms are exact to rounding
cdef double FOLDED_REACH = 5  # in log(a / b); beyond it the saddle is far from the fold
cdef double NEGLIGIBLE = 38  # a term that is this much smaller in its logarithm does not change a sum
cdef int MAX_BESSEL_NODES = 6000  # on each side: they span the exponents of all doubles
cdef double debye[DEBYE_TERMS + 1][DEBYE_TERMS + 1]  # [k][j]: the coefficient of p^(k + 2 j) in u_k(p)


cdef void fill_debye() noexcept:
    """Tabulate Debye's polynomials by their recurrence, DLMF 10.41.9."""
    cdef int k, j
    cdef double n
    debye[0][0] = 1
    for k in range(DEBYE_TERMS):
        for j in range(k + 1):
            n = k + 2 * j
            debye[k + 1][j] += debye[k][j] * (n / 2 + 1 / (8 * (n + 1)))
            debye[k + 1][j + 1] -= debye[k][j] * (n / 2 + 5 / (8 * (n + 3)))


fill_debye()


cdef struct Sums:  # a function of x and y, with its derivatives
    double f, x, y, xx, xy, yy


cdef inline real log_of_sums(Sums s, real x, real y) noexcept nogil:
    """Return log(f(x, y)), given the derivatives of f. Loops that work on doubles are faster than those on jets."""
    cdef real dx, dy
    if real is double:
        return math.log(s.f)
    else:
        dx = x - value(x)
        dy = y - value(y)
        return log(s.f + dx * (s.x + 0.5 * s.xx * dx + s.xy * dy) + dy * (s.y + 0.5 * s.yy * dy))


cdef inline Sums debye_series(double square, double size) noexcept nogil:
    """Sum the expansion for large a + b (DLMF 10.41.4), with derivatives in p^2 and log(a + b)."""
    cdef Sums s = Sums(1, 0, 0, 0, 0, 0)
    cdef double power = 1, u, slope, bend
    cdef int k, j
    for k in range(1, DEBYE_TERMS + 1):
        power /= -size
        if k > 2 and math.fabs(power) * debye[k][0] < 1e-17 / size:
            break
        u = slope = bend = 0
        for j in range(k, -1, -1):
            bend = bend * square + 2 * slope
            slope = slope * square + u
            u = u * square + debye[k][j]
        s.f += power * u
        s.x += power * slope
        s.xx += power * bend
        s.y -= k * power * u
        s.xy -= k * power * slope
        s.yy += k * k * power * u
    return s


cdef inline double trapezoid_step(double size) noexcept nogil:
    return 2 * math.M_PI / math.sqrt(640 + 95 * size)  # keeps the aliasing error under 1e-16


cdef inline double folded_trapezoid(double a, double b) noexcept nogil:
    """Return the integral over sqrt(2 pi), from K's even integrand. If a is near b, that halves the exponentials."""
    cdef double step = trapezoid_step(a + b), order = math.fabs(a - b), half = math.sqrt(a) * math.sqrt(b)
    cdef double growth = math.exp(step), tilt = math.exp(order * step), decay = 1 / growth, untilt = 1 / tilt
    cdef double rising = half, falling = half, up = 1, down = 1, total = 1, term
    cdef int _
    for _ in range(MAX_BESSEL_NODES):
        rising, falling, up, down = rising * growth, falling * decay, up * tilt, down * untilt
        term = math.exp(2 * half - rising - falling) * (up + down)
        total += term
        if not term > 1e-15 * total:  # the next is far smaller
            break
    return step * total * math.exp(a + b - 2 * half - 0.5 * (a - b) * math.log(a / b) - HALF_LOG_2PI)


cdef inline Sums saddle_trapezoid(double a, double b) noexcept nogil:
    """Return the integral over sqrt(2 pi), with derivatives in log(a) and log(b)."""
    cdef double step = trapezoid_step(a + b)
    cdef double weight = step * math.exp(-HALF_LOG_2PI), growth = math.exp(step), decay = 1 / growth
    cdef double rising, falling, p, q, term
    cdef Sums s = Sums(weight, 0, 0, 0, 0, 0)
    cdef int _side, k
    for _side in range(2):
        rising, falling = a, b
        for k in range(1, MAX_BESSEL_NODES):
            rising *= growth
            falling *= decay
            p = rising - a * (1 + k * step)
            q = falling - b * (1 - k * step)
            if not p + q < NEGLIGIBLE:
                break
            term = weight * math.exp(-p - q)
            s.f += term
            s.x -= term * p
            s.y -= term * q
            s.xx += term * p * (p - 1)
            s.xy += term * p * q
            s.yy += term * q * (q - 1)
        step, growth, decay = -step, decay, growth
    return s


cdef real bessel_remainder(real log_a, real log_b) noexcept nogil:
    """Return the logarithm of the integral over Laplace's value for it, sqrt(2 pi / (a + b)). It tends to 0."""
    cdef real a = exp(log_a)
    cdef real b = exp(log_b)
    cdef real size = a + b
    cdef real square
    if value(size) < DEBYE_REACH:
        if real is double:
            if math.fabs(log_a - log_b) < FOLDED_REACH:
                return math.log(folded_trapezoid(a, b) * math.sqrt(size))
        return log_of_sums(saddle_trapezoid(value(a), value(b)), log_a, log_b) + 0.5 * log(size)
    square = (a - b) / size
    square = square * square
    return log_of_sums(debye_series(value(square), value(size)), square, log(size))


cdef real log_scaled_bessel(real order, real log_half) noexcept nogil:
    """Return log(K(x) exp(x)) - log(pi / 2) / 2, where log_half = log(x / 2)."""
    cdef real half = exp(log_half)
    cdef real ratio = 0.5 * order * exp(-log_half)
    cdef double slope = 1 / math.hypot(1, value(ratio))
    cdef real saddle = chain(ratio, math.asinh(value(ratio)), slope, -value(ratio) * slope * slope * slope)
    cdef real size = exp(log_half + saddle) + exp(log_half - saddle)
    cdef real remainder = bessel_remainder(log_half + saddle, log_half - saddle)
    return order * (saddle - order / (size + 2 * half)) - 0.5 * log(size) + remainder


cdef real log_bessel_polynomial(real degree, real x) noexcept nogil:
    """Return log(K(z) exp(z) sqrt(2 z / pi)) at z = 1 / (2 x), for order degree + 1/2. The degree is whole."""
    cdef double n = value(degree), term = 1, tail = 0, first = 0, second = 0
    cdef int k
    for k in range(1, <int> n + 1):
        term *= value(x) * ((n + k) * (n + 1 - k) / k)
        tail += term
        first += k * term
        second += k * (k - 1) * term
    first /= 1 + tail
    return chain(x / value(x), math.log1p(tail), first, second / (1 + tail) - first * first)


register2("bessel_remainder", bessel_remainder[double], bessel_remainder[Jet2])
register2("log_bessel_polynomial", log_bessel_polynomial[double], log_bessel_polynomial[Jet2])
