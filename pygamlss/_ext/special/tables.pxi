# Smooth functions of one variable as piecewise polynomials, which cost less than one call of exp().
#
# They are interpolated at import, in extended precision where the platform has it. A function has all its digits
# where no singularity, real or complex, is nearer than 2.

cdef extern from "<math.h>" nogil:
    long double atanhl(long double)
    long double erfcl(long double)
    long double erfl(long double)
    long double expl(long double)
    long double lgammal(long double)
    long double logl(long double)
    long double sqrtl(long double)


cdef enum:
    PIECES = 256
    PIECES_PER_UNIT = 16
    PIECE_TERMS = 8
    RECIPROCALS = 128


cdef struct Table:
    double low
    double terms[PIECES][PIECE_TERMS]  # in rising powers of the distance from the piece's middle


cdef inline double piece_middle(const Table* table, int piece) noexcept nogil:
    return table.low + (piece + 0.5) * (1. / <double> PIECES_PER_UNIT)


cdef void tabulate(Table* table, long double (*function)(long double) noexcept nogil, double low) noexcept nogil:
    cdef long double nodes[PIECE_TERMS]
    cdef long double c[PIECE_TERMS]
    cdef int piece, j, k
    table.low = low
    for j in range(PIECE_TERMS):  # Chebyshev's, rounded so that adding the middle is exact
        nodes[j] = <float> math.cos(math.M_PI * (j + 0.5) / <double> PIECE_TERMS) * (0.5 / <double> PIECES_PER_UNIT)
    for piece in range(PIECES):
        for j in range(PIECE_TERMS):
            c[j] = function(piece_middle(table, piece) + nodes[j])
        for k in range(1, PIECE_TERMS):  # Newton's divided differences
            for j in range(PIECE_TERMS - 1, k - 1, -1):
                c[j] = (c[j] - c[j - 1]) / (nodes[j] - nodes[j - k])
        for k in range(PIECE_TERMS - 2, -1, -1):  # from those to powers
            for j in range(k, PIECE_TERMS - 1):
                c[j] -= nodes[k] * c[j + 1]
        for j in range(PIECE_TERMS):
            table.terms[piece][j] = <double> c[j]


cdef inline bint covers(const Table* table, double x) noexcept nogil:
    return 0 <= (x - table.low) * <double> PIECES_PER_UNIT < <double> PIECES


cdef inline double look_up(const Table* table, double x) noexcept nogil:
    cdef int piece = <int> ((x - table.low) * <double> PIECES_PER_UNIT)
    cdef const double* c = table.terms[piece]
    cdef double s = x - piece_middle(table, piece)
    cdef double q = s * s
    return c[0] + (c[1] * s + q * (c[2] + c[3] * s) + q * q * (c[4] + c[5] * s + q * (c[6] + c[7] * s)))


cdef double[RECIPROCALS] reciprocals = [1. / k if k else INFINITY for k in range(RECIPROCALS)]


cdef inline double reciprocal(long k) noexcept nogil:
    return reciprocals[k] if k < RECIPROCALS else 1. / k


cdef Table log_gammas
tabulate(&log_gammas, lgammal, 2)


cdef inline real lgamma(real x) noexcept nogil:
    if real is double:
        if covers(&log_gammas, x):
            return look_up(&log_gammas, x)
        if 0 < x < 2:
            return look_up(&log_gammas, x + 2) - math.log(x * (x + 1))
        if x > 2:
            return (x - 0.5) * (math.log(x) - 1) + (HALF_LOG_2PI - 0.5) + stirling_series(1 / x).value
    cdef Taylor f = lane_lgamma(value(x))
    return chain(x, f.value, f.first, f.second)
