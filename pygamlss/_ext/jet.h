// A number that carries its first and second partial derivatives in N variables.
#pragma once
#include <cmath>

#define JET_INLINE inline __attribute__((always_inline))

template <int N> struct Jet {
    static constexpr int SIZE = 1 + N + N * (N + 1) / 2;
    // The value, the N first derivatives, then the second ones in the order 00, 10, 11, 20, 21, 22, ...
    double c[SIZE];

    Jet() = default;
    Jet &operator=(double value) {
        for (int k = 1; k < SIZE; k++) c[k] = 0;
        c[0] = value;
        return *this;
    }
    template <class T> Jet &operator+=(const T &other) { return *this = *this + other; }
    template <class T> Jet &operator-=(const T &other) { return *this = *this - other; }
    template <class T> Jet &operator*=(const T &other) { return *this = *this * other; }
    template <class T> Jet &operator/=(const T &other) { return *this = *this / other; }

    friend JET_INLINE Jet operator+(Jet a, const Jet &b) {
        for (int k = 0; k < SIZE; k++) a.c[k] += b.c[k];
        return a;
    }
    friend JET_INLINE Jet operator-(Jet a, const Jet &b) {
        for (int k = 0; k < SIZE; k++) a.c[k] -= b.c[k];
        return a;
    }
    friend JET_INLINE Jet operator*(Jet a, double b) {
        for (int k = 0; k < SIZE; k++) a.c[k] *= b;
        return a;
    }
    friend JET_INLINE Jet operator+(Jet a, double b) {
        a.c[0] += b;
        return a;
    }
    friend JET_INLINE Jet operator*(const Jet &a, const Jet &b) {
        Jet r;
        r.c[0] = a.c[0] * b.c[0];
        for (int k = 1; k < SIZE; k++) r.c[k] = a.c[k] * b.c[0] + b.c[k] * a.c[0];
        for (int i = 1, k = N + 1; i <= N; i++)
            for (int j = 1; j <= i; j++, k++) r.c[k] += a.c[i] * b.c[j] + a.c[j] * b.c[i];
        return r;
    }
    friend JET_INLINE Jet operator/(const Jet &a, const Jet &b) {
        Jet r;
        double inverse = 1 / b.c[0];
        r.c[0] = a.c[0] * inverse;
        for (int k = 1; k <= N; k++) r.c[k] = (a.c[k] - r.c[0] * b.c[k]) * inverse;
        for (int i = 1, k = N + 1; i <= N; i++)
            for (int j = 1; j <= i; j++, k++)
                r.c[k] = (a.c[k] - r.c[0] * b.c[k] - r.c[i] * b.c[j] - r.c[j] * b.c[i]) * inverse;
        return r;
    }
    friend JET_INLINE Jet operator/(double a, const Jet &b) {
        double inverse = 1 / b.c[0], value = a * inverse;
        return chain(b, value, -value * inverse, 2 * value * inverse * inverse);
    }
    friend JET_INLINE Jet operator/(const Jet &a, double b) { return a * (1 / b); }
    friend JET_INLINE Jet operator-(const Jet &a) { return a * -1.0; }
    friend JET_INLINE Jet operator-(const Jet &a, double b) { return a + -b; }
    friend JET_INLINE Jet operator-(double a, const Jet &b) { return -b + a; }
    friend JET_INLINE Jet operator+(double a, const Jet &b) { return b + a; }
    friend JET_INLINE Jet operator*(double a, const Jet &b) { return b * a; }

    // f(a), given f and its first two derivatives at the value of a.
    friend JET_INLINE Jet chain(const Jet &a, double value, double first, double second) {
        Jet r = a * first;
        r.c[0] = value;
        for (int i = 1, k = N + 1; i <= N; i++)
            for (int j = 1; j <= i; j++, k++) r.c[k] += second * a.c[i] * a.c[j];
        return r;
    }
    // f(a, b), given its six parts in the order of a Jet<2>.
    friend JET_INLINE Jet chain2(const Jet &a, const Jet &b, const double *f) {
        Jet r = a * f[1] + b * f[2];
        r.c[0] = f[0];
        for (int i = 1, k = N + 1; i <= N; i++)
            for (int j = 1; j <= i; j++, k++)
                r.c[k] += (f[3] * a.c[i] + f[4] * b.c[i]) * a.c[j] + (f[4] * a.c[i] + f[5] * b.c[i]) * b.c[j];
        return r;
    }
    friend JET_INLINE double value(const Jet &a) { return a.c[0]; }

    // A series may end in its value before it ends in its derivatives, which need fewer digits.
    friend JET_INLINE bool matters(const Jet &term, const Jet &total) {
        double size = std::fabs(total.c[0]);
        if (std::fabs(term.c[0]) > 1e-16 * size) return true;
        for (int k = 1; k < SIZE; k++)
            if (std::fabs(term.c[k]) > 1e-13 * (size + std::fabs(total.c[k]))) return true;
        return false;
    }
};

typedef Jet<2> Jet2;
typedef Jet<4> Jet4;

static inline double chain(double, double value, double, double) { return value; }
static inline double chain2(double, double, const double *f) { return f[0]; }
static inline double value(double a) { return a; }
static inline bool matters(double term, double total) { return std::fabs(term) > 1e-16 * std::fabs(total); }
