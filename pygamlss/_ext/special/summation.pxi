# Sums of a smooth positive function over any number of consecutive whole numbers, in a bounded time.
#
# The range is cut into blocks of 2^level terms. Each is summed by the Gauss rule of the uniform distribution on its
# points, which is exact for polynomials of degree 31 and, unlike Euler and Maclaurin's formula, has no end corrections.

from numpy import arange, diag, sqrt as array_sqrt
from numpy.linalg import eigh


cdef enum:
    BLOCK_NODES = 16
    FIRST_LEVEL = 5  # a shorter block would save nothing
    LAST_LEVEL = 32  # from here on, the rule is Gauss and Legendre's to rounding
    MAX_BLOCKS = 4000  # enough to cross all the doubles
    TABULATED_COUNTS = 512

# The rule has 13 digits while the logarithm of the terms has at most this change and second difference in a block.
cdef double BLOCK_CHANGE = 16
cdef double BLOCK_BEND = 6
cdef double LONE_TERM = 1e13  # a logarithm of this size is not changed by the terms that follow it
cdef double LOG_MOST = math.log(0.999)  # the complement of a larger probability has lost too many digits

cdef double block_nodes[LAST_LEVEL + 1][BLOCK_NODES]  # as shares of the block's length
cdef double block_weights[LAST_LEVEL + 1][BLOCK_NODES]


cdef tabulate_block_rules():
    """Golub and Welsch's method, on the recurrence of the discrete Chebyshev polynomials."""
    squares = arange(1, <int> BLOCK_NODES) ** 2
    for level in range(FIRST_LEVEL, LAST_LEVEL + 1):
        nodes, vectors = eigh(diag(array_sqrt(squares * (1 - squares / 4.0**level) / (16 * squares - 4)), -1))
        for j in range(BLOCK_NODES):
            block_nodes[level][j] = 0.5 + nodes[j]
            block_weights[level][j] = vectors[0, j] ** 2


tabulate_block_rules()

cdef double[TABULATED_COUNTS] count_logs = [math.log(k) for k in range(TABULATED_COUNTS)]
cdef double[TABULATED_COUNTS] factorial_excesses = [
    0.5 * math.log(k) + HALF_LOG_2PI + stirling(<double> k) if k else 0 for k in range(TABULATED_COUNTS)
]


cdef inline bint is_tabulated(double x) noexcept nogil:
    return x < TABULATED_COUNTS and x == <int> x


cdef inline double count_log(double x) noexcept nogil:
    return count_logs[<int> x] if is_tabulated(x) else math.log(x)


cdef inline double factorial_excess(double x) noexcept nogil:
    """Return log(x!) - x log(x) + x."""
    return factorial_excesses[<int> x] if is_tabulated(x) else 0.5 * math.log(x) + HALF_LOG_2PI + stirling(x)


cdef struct Walk:
    double first
    double last  # below the first, for a walk downwards
    double bottom  # the terms are analytic between bottom and top
    double top


cdef inline real log_add(real a, real b) noexcept nogil:
    if value(a) < value(b):
        a, b = b, a
    if value(b) == -INFINITY:
        return a
    return a + softplus(b - a)


cdef inline int block_level(
    real (*log_term)(double, real*) noexcept nogil, real* p, double x, double step, double longest, double here,
    double slack,
) noexcept nogil:
    """Return the level of the longest block from x that the rule can sum. It may lose `slack` in log-accuracy."""
    cdef int level = math.ilogb(math.fmax(longest, 1))
    cdef double length, middle, end, excess
    while level >= FIRST_LEVEL:
        length = math.ldexp(step, level)
        middle = value(log_term(x + 0.5 * length, p))
        end = value(log_term(x + length, p))
        excess = math.fmax(
            math.fabs(end - here) / (BLOCK_CHANGE + (slack if end < here else 0)),
            math.sqrt(math.fabs(end - 2 * middle + here) / (BLOCK_BEND + (slack / 2 if end < here else 0))),
        )
        if excess <= 1:
            break
        level -= 1 + math.ilogb(math.fmin(excess, 1e30)) // 2
    return level


cdef real log_sum(real (*log_term)(double, real*) noexcept nogil, real* p, Walk walk) noexcept nogil:
    """Return the logarithm of the sum of exp(log_term(x, p)). Terms that have become negligible must stay so."""
    cdef double x = walk.first, step = math.copysign(1, walk.last - walk.first)
    cdef double reach = INFINITY, walked = 0, slack = 0, behind, ahead, longest, length, before
    cdef real here = log_term(x, p)
    cdef double scale = value(here)
    cdef real total, term
    cdef int level, j, _
    if not math.fabs(scale) < LONE_TERM:
        return here
    total = 0
    for _ in range(MAX_BLOCKS):
        behind, ahead = (x - walk.bottom, walk.top - x) if step > 0 else (walk.top - x, x - walk.bottom)
        longest = math.fmin(math.fmin(behind * (1 + slack / 4), ahead / 2), math.fabs(walk.last - x))
        longest = math.fmin(longest, math.fmin(reach, 0.5 * (1.7e308 - x)))
        level = block_level(log_term, p, x, step, longest, value(here), slack)
        if level < FIRST_LEVEL:
            for j in range(BLOCK_NODES):
                if value(here) > scale:
                    total, scale = total * math.exp(scale - value(here)), value(here)
                term = exp(here - scale)
                total = total + term
                walked += 1
                if x == walk.last or x + step == x or not matters(term * walked, total):
                    return scale + log(total)
                x += step
                before, here = value(here), log_term(x, p)
            reach = BLOCK_CHANGE / math.fabs(value(here) - before)
        else:
            length = math.ldexp(1, level)
            level = min(level, LAST_LEVEL)
            for j in range(BLOCK_NODES):
                term = exp(log_term(x + step * (length * block_nodes[level][j] - 0.5), p) - scale)
                total = total + term * (length * block_weights[level][j])
            if x + step * length == x:  # the terms change within one rounding of x
                break
            x += step * length
            walked += length
            reach = 4 * length
            here = log_term(x, p)
            scale += math.log(value(total))
            total = total / value(total)
        term = exp(here + (math.log(walked) - scale))
        if not matters(term, total):
            break
        slack = math.fmin(math.fmax(math.log(value(total) / value(term)), 0), 40)
    return scale + log(total)


cdef inline real odds_by_summation(
    real (*log_mass)(double, real*) noexcept nogil, real* p, double y, double lowest, double middle
) noexcept nogil:
    """Return the odds of at most y, for a unimodal distribution on the whole numbers from `lowest`."""
    cdef real lower, upper
    if y > middle:
        upper = log_sum(log_mass, p, Walk(y + 1, INFINITY, 0, INFINITY))
        if not value(upper) > LOG_MOST:
            return -odds_of(upper)
    lower = log_sum(log_mass, p, Walk(y, lowest, 0, INFINITY))
    if y > middle or value(lower) < LOG_MOST:
        return odds_of(lower)
    return lower - log_sum(log_mass, p, Walk(y + 1, INFINITY, 0, INFINITY))
