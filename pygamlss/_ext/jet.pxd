# `real` is a double, or a jet that also carries first and second derivatives. A function that is written once for
# `real` gives its own exact derivatives. Use Jet2 for functions of one or two arguments, and Jet4 for three or four.

from libc cimport math

from pygamlss._ext.elementary cimport GAMMA_SHIFT, Taylor, lane_log1pmx, lane_stirling, stirling_series


cdef extern from "jet.h" nogil:
    cdef cppclass Jet2:
        double c[6]
        Jet2& operator=(double)
        Jet2 operator-()
        Jet2 operator+(Jet2)
        Jet2 operator+(double)
        Jet2 operator-(Jet2)
        Jet2 operator-(double)
        Jet2 operator*(Jet2)
        Jet2 operator*(double)
        Jet2 operator/(Jet2)
        Jet2 operator/(double)
        Jet2 operator+(double, Jet2)
        Jet2 operator-(double, Jet2)
        Jet2 operator*(double, Jet2)
        Jet2 operator/(double, Jet2)

    cdef cppclass Jet4:
        double c[15]
        Jet4& operator=(double)
        Jet4 operator-()
        Jet4 operator+(Jet4)
        Jet4 operator+(double)
        Jet4 operator-(Jet4)
        Jet4 operator-(double)
        Jet4 operator*(Jet4)
        Jet4 operator*(double)
        Jet4 operator/(Jet4)
        Jet4 operator/(double)
        Jet4 operator+(double, Jet4)
        Jet4 operator-(double, Jet4)
        Jet4 operator*(double, Jet4)
        Jet4 operator/(double, Jet4)


ctypedef fused real:
    double
    Jet2
    Jet4


cdef extern from "jet.h" nogil:
    double value(double x)
    double value(Jet2 x)
    double value(Jet4 x)

    # f(x), from f and its first two derivatives at value(x).
    double chain(double x, double f, double first, double second)
    Jet2 chain(Jet2 x, double f, double first, double second)
    Jet4 chain(Jet4 x, double f, double first, double second)

    # f(x, y), from its six parts in the order of a Jet2.
    double chain2(double x, double y, const double* parts)
    Jet2 chain2(Jet2 x, Jet2 y, const double* parts)
    Jet4 chain2(Jet4 x, Jet4 y, const double* parts)

    # Whether a term still changes a sum. False for NaN, so that a loop ends.
    bint matters(double term, double total)
    bint matters(Jet2 term, Jet2 total)
    bint matters(Jet4 term, Jet4 total)


cdef inline real constant(real like, double number) noexcept nogil:
    like = number
    return like


cdef inline real exp(real x) noexcept nogil:
    cdef double e = math.exp(value(x))
    return chain(x, e, e, e)


cdef inline real expm1(real x) noexcept nogil:
    cdef double e = math.expm1(value(x))
    return chain(x, e, e + 1, e + 1)


cdef inline real log(real x) noexcept nogil:
    cdef real relative
    if real is double:
        return math.log(x)
    else:
        relative = x / value(x)  # 1 / x^2 could overflow
        return chain(relative, math.log(value(x)), 1, -1)


cdef inline real log1p(real x) noexcept nogil:
    cdef double r = 1 / (1 + value(x))
    return chain(x, math.log1p(value(x)), r, -r * r)


cdef inline real log1pmx(real x) noexcept nogil:
    cdef double r = 1 / (1 + value(x))
    return chain(x, lane_log1pmx(value(x)), -value(x) * r, -r * r)


cdef inline real sqrt(real x) noexcept nogil:
    cdef double root = math.sqrt(value(x))
    return chain(x, root, 0.5 / root, -0.25 / (root * value(x)))


cdef inline real fabs(real x) noexcept nogil:
    if value(x) < 0:
        return -x
    return x


cdef inline real softplus(real x) noexcept nogil:
    """Return log(1 + exp(x))."""
    cdef double small = math.exp(-math.fabs(value(x)))
    cdef double r = 1 / (1 + small)
    if value(x) > 0:
        return chain(x, value(x) + math.log1p(small), r, small * r * r)
    return chain(x, math.log1p(small), small * r, small * r * r)


cdef inline real stirling(real x) noexcept nogil:
    """Return the remainder of Stirling's formula for lgamma(x)."""
    cdef Taylor f = lane_stirling(value(x)) if value(x) < GAMMA_SHIFT else stirling_series(1 / value(x))
    return chain(x, f.value, f.first, f.second)


cdef inline real odds_of(real log_p) noexcept nogil:
    """Return log(p / (1 - p)) from log(p)."""
    cdef double p, r
    if value(log_p) >= 0:
        return constant(log_p, math.INFINITY)
    if value(log_p) > -1:
        return log_p - log(-expm1(log_p))
    p = math.exp(value(log_p))
    r = 1 / (1 - p)
    return chain(log_p, value(log_p) + (p + 0.5 * p * p if p < 1e-6 else math.log(r)), r, p * r * r)


cdef inline real odds_of_product(real log_kernel, real factor) noexcept nogil:
    """Return log(p / (1 - p)) for p = exp(log_kernel) factor."""
    cdef double p
    if real is double:
        if log_kernel > -600:
            p = math.exp(log_kernel) * factor
            if 1e-300 < p < 1:
                return math.log(p / (1 - p))
    return odds_of(log_kernel + log(factor))
