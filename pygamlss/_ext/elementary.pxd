# Elementary and gamma functions without branches or calls, so that a loop over rows becomes vector code.
# Every conditional here chooses between values that are both already computed.

from libc.math cimport INFINITY, NAN, copysign, fabs, sqrt
from libc.stdint cimport uint64_t


cdef extern from "lanes.h" nogil:
    uint64_t to_bits(double x)
    double from_bits(uint64_t bits)

cdef extern from *:
    """
    #define LN2_HIGH 0x1.62e42fee00000p-1
    #define LN2_LOW 0x1.a39ef35793c76p-33
    #define HALF_LOG_2PI 0.91893853320467274178
    #define ROUNDER 0x1.8p52
    #define GAMMA_SHIFT 8
    """
    const double LN2_HIGH  # its low bits are zero, so that a whole multiple of it is exact
    const double LN2_LOW
    const double HALF_LOG_2PI
    const double ROUNDER  # adding it rounds to a whole number, which then stands in the low bits
    const int GAMMA_SHIFT  # from here on, Stirling's series with eight terms is good to 1e-15


cdef struct Taylor:
    double value
    double first
    double second


cdef inline double choose(bint condition, double yes, double no) noexcept nogil:
    return yes if condition else no


cdef inline double power_of_two(double k) noexcept nogil:
    return from_bits(to_bits(k + (ROUNDER + 1023)) << 52)


cdef inline Taylor exp_parts(double x) noexcept nogil:
    """Split exp(x) into (1 + value) * first * second. Two factors reach both overflow and the subnormals."""
    x = choose(x < -746, -746, choose(x > 710, 710, x))
    cdef double k = (x * 1.4426950408889634 + ROUNDER) - ROUNDER
    cdef double half = (0.5 * k + ROUNDER) - ROUNDER
    cdef double r = (x - k * LN2_HIGH) - k * LN2_LOW
    cdef double s = r * r
    cdef double even = 1. / 2 + s * (
        1. / 24 + s * (1. / 720 + s * (1. / 40320 + s * (1. / 3628800 + s * (1. / 479001600))))
    )
    cdef double odd = 1. / 6 + s * (
        1. / 120 + s * (1. / 5040 + s * (1. / 362880 + s * (1. / 39916800 + s * (1. / 6227020800.))))
    )
    return Taylor(r + s * (even + r * odd), power_of_two(half), power_of_two(k - half))


cdef inline double lane_exp(double x) noexcept nogil:
    cdef Taylor parts = exp_parts(x)
    return (1 + parts.value) * parts.first * parts.second


cdef inline double lane_expm1(double x) noexcept nogil:
    cdef Taylor parts = exp_parts(x)
    cdef double scale = parts.first * parts.second
    return choose(x > 40, (1 + parts.value) * parts.first * parts.second, scale * parts.value + (scale - 1))


cdef inline double atanh_tail(double s) noexcept nogil:
    """Return 2 atanh(s) / s - 2, for |s| < 0.18."""
    cdef double z = s * s
    cdef double w = z * z
    return (
        z * (2. / 3 + w * (2. / 7 + w * (2. / 11 + w * (2. / 15 + w * (2. / 19)))))
        + w * (2. / 5 + w * (2. / 9 + w * (2. / 13 + w * (2. / 17 + w * (2. / 21)))))
    )


cdef inline double lane_log(double x) noexcept nogil:
    cdef uint64_t root_half = 0x3fe6a09e667f3bcdULL
    cdef bint tiny = x < 1e-300
    cdef uint64_t bits = to_bits(x * choose(tiny, 18446744073709551616., 1)) + (0x3ff0000000000000ULL - root_half)
    cdef double k = from_bits((bits >> 52) | 0x4330000000000000ULL) - (4503599627370496. + 1023) - choose(tiny, 64, 0)
    cdef double f = from_bits((bits & 0x000fffffffffffffULL) + root_half) - 1
    cdef double s = f / (2 + f)
    cdef double result = k * LN2_HIGH + (f - (s * (f - atanh_tail(s)) - k * LN2_LOW))
    return choose(x > 0, choose(x < INFINITY, result, x), choose(x == 0, -INFINITY, NAN))


cdef inline double lane_log1p(double x) noexcept nogil:
    cdef double u = 1 + x
    cdef double rounding = (x - (u - 1)) / u
    return lane_log(u) + choose(fabs(rounding) < 1, rounding, 0)


cdef inline double lane_log1pmx(double x) noexcept nogil:
    """Return log(1 + x) - x."""
    cdef double s = x / (2 + x)
    return choose(fabs(x) < 0.3, s * (atanh_tail(s) - x), choose(x == INFINITY, -x, lane_log1p(x) - x))


cdef inline double lane_softplus(double x) noexcept nogil:
    return choose(x > 0, x, 0) + lane_log1p(lane_exp(-fabs(x)))


cdef inline double lane_expit(double x) noexcept nogil:
    cdef double small = lane_exp(-fabs(x))
    return choose(x > 0, 1, small) / (1 + small)


cdef inline double lane_asinh(double x) noexcept nogil:
    cdef double size = fabs(x)
    cdef bint huge = size > 1e100
    cdef double excess = choose(huge, size, size + x * x / (1 + sqrt(1 + x * x)))
    return copysign(lane_log1p(excess) + choose(huge, LN2_HIGH + LN2_LOW, 0), x)


cdef inline Taylor lane_exprel(double t) noexcept nogil:
    """Return expm1(t) / t and its derivatives, which are the integrals of s^k exp(s t) over [0, 1]."""
    cdef double e = lane_exp(t)
    cdef double r = 1 / t
    cdef double far0 = (e - 1) * r
    cdef double far1 = (e - far0) * r
    cdef double near2 = 1. / 3 + t * (1. / 4 + t * (1. / 10 + t * (1. / 36 + t * (1. / 168 + t * (1. / 960 + t * (
        1. / 6480 + t * (1. / 50400 + t * (1. / 443520 + t * (1. / 4354560 + t * (1. / 47174400 + t * (
            1. / 558835200 + t * (1. / 7185024000. + t * (1. / 99632332800.)))))))))))))
    cdef double near1 = 0.5 * (e - t * near2)
    cdef bint near = fabs(t) < 0.5
    return Taylor(choose(near, e - t * near1, far0), choose(near, near1, far1), choose(near, near2, (e - 2 * far1) * r))


cdef inline Taylor stirling_series(double r) noexcept nogil:
    """Return the remainder of Stirling's formula at 1 / r, and its derivatives."""
    cdef double z = r * r
    return Taylor(
        r * (1. / 12 - z * (1. / 360 - z * (1. / 1260 - z * (1. / 1680 - z * (
            1. / 1188 - z * (691. / 360360 - z * (1. / 156 - z * (3617. / 122400)))))))),
        -z * (1. / 12 - z * (1. / 120 - z * (1. / 252 - z * (1. / 240 - z * (
            1. / 132 - z * (691. / 32760 - z * (1. / 12 - z * (3617. / 8160)))))))),
        r * z * (1. / 6 - z * (1. / 30 - z * (1. / 42 - z * (1. / 30 - z * (
            5. / 66 - z * (691. / 2730 - z * (7. / 6 - z * (3617. / 510)))))))),
    )


cdef inline Taylor log_rising_shift(double x) noexcept nogil:
    """Return log(x (x + 1) ... (x + 7)) and its derivatives. The factors pair up into u, u + 6, u + 10, u + 12."""
    cdef double u = x * (x + 7)
    cdef double slope = 2 * x + 7
    cdef double product = u * (720 + u * (252 + u * (28 + u)))
    cdef double inverse = 1 / product
    cdef double first = (720 + u * (504 + u * (84 + 4 * u))) * inverse
    cdef double second = (504 + u * (168 + 12 * u)) * inverse - first * first
    return Taylor(lane_log(product), first * slope, second * slope * slope + 2 * first)


cdef inline Taylor lane_lgamma(double x) noexcept nogil:
    """Return log-gamma, digamma and trigamma, for x > 0."""
    cdef bint small = x < GAMMA_SHIFT
    cdef double shifted = choose(small, x + GAMMA_SHIFT, x)
    cdef double r = 1 / shifted
    cdef double logarithm = lane_log(shifted)
    cdef Taylor series = stirling_series(r)
    cdef Taylor shift = log_rising_shift(choose(x < 0, NAN, x))
    return Taylor(
        (shifted - 0.5) * (logarithm - 1) + (HALF_LOG_2PI - 0.5) + series.value - choose(small, shift.value, 0),
        logarithm - 0.5 * r + series.first - choose(small, shift.first, 0),
        r + 0.5 * r * r + series.second - choose(small, shift.second, 0),
    )


cdef inline Taylor lane_stirling(double x) noexcept nogil:
    """Return lgamma(x) - (x - 1/2) log(x) + x - log(2 pi) / 2 and its derivatives, for x > 0."""
    cdef bint small = x < GAMMA_SHIFT
    cdef double r = 1 / x
    cdef double logarithm = lane_log(x)
    cdef Taylor series = stirling_series(r)
    cdef Taylor whole = lane_lgamma(x)
    return Taylor(
        choose(small, whole.value - (x - 0.5) * logarithm + x - HALF_LOG_2PI, series.value),
        choose(small, whole.first - logarithm + 0.5 * r, series.first),
        choose(small, whole.second - r - 0.5 * r * r, series.second),
    )
