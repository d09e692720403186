// What Cython cannot spell: a vector of four doubles, and a double seen as bits.
#pragma once
#include <cstdint>
#include <cstring>

typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));

// Macros, because passing a Quad by value has no stable ABI where AVX is absent.
#define quad_zero(sum) ((sum) = (Quad){0, 0, 0, 0})
#define quad_add_scaled(sum, factor, source) ((sum) += (factor) * *(const Quad *)(source))
#define quad_add_into(target, factor, sum) (*(Quad *)(target) += (factor) * (sum))
#define four_add_scaled(target, factor, source) quad_add_into(target, factor, *(const Quad *)(source))
#define quad_add_product(sum, left, right) ((sum) += *(const Quad *)(left) * *(const Quad *)(right))
#define quad_total(sum) (((sum)[0] + (sum)[1]) + ((sum)[2] + (sum)[3]))

static inline uint64_t to_bits(double x) {
    uint64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits) {
    double x;
    std::memcpy(&x, &bits, sizeof x);
    return x;
}
