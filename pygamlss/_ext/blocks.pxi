# Products with the blocks of a design. Row i of a block has `span` adjacent entries, from column start[i] on.
# That one storage serves dense columns (no start), factors (no values) and B-splines (both).

cdef extern from "lanes.h" nogil:
    ctypedef struct Quad:
        pass
    void quad_zero(Quad total)
    void quad_add_scaled(Quad total, double factor, const double* source)
    void quad_add_into(double* target, double factor, Quad total)
    void quad_add_product(Quad total, const double* left, const double* right)
    void four_add_scaled(double* target, double factor, const double* source)
    double quad_total(Quad total)


cdef struct Block:
    const int* start  # NULL: every row starts at column 0
    const double* values  # NULL: a single 1 in each row
    int span


cdef int[CHUNK] ZEROS
cdef double[CHUNK] ONES
fill(ONES, 1, CHUNK)


cdef inline Block chunk_of(Block block, Py_ssize_t first) noexcept nogil:
    cdef Block chunk = Block(&ZEROS[0], &ONES[0], block.span)
    if block.start:
        chunk.start = block.start + first
    if block.values:
        chunk.values = block.values + first * block.span
    return chunk


cdef void add_predictor(Block block, const double* coefficients, double* eta, int rows) noexcept nogil:
    cdef Quad total
    cdef int i, a, span = block.span
    cdef double constant = coefficients[0]
    if block.start == ZEROS and block.values == ONES:
        for i in range(rows):
            eta[i] += constant
    elif span == 1:
        for i in range(rows):
            eta[i] += block.values[i] * coefficients[block.start[i]]
    elif span == 4:
        for i in range(rows):
            quad_zero(total)
            quad_add_product(total, block.values + 4 * i, coefficients + block.start[i])
            eta[i] += quad_total(total)
    elif span % 4 == 0:
        for i in range(rows):
            quad_zero(total)
            for a in range(0, span, 4):
                quad_add_product(total, block.values + span * i + a, coefficients + block.start[i] + a)
            eta[i] += quad_total(total)
    else:
        for i in range(rows):
            for a in range(span):
                eta[i] += block.values[span * i + a] * coefficients[block.start[i] + a]


cdef inline double dot(const double* left, const double* right, int rows) noexcept nogil:
    cdef Quad total
    cdef double rest = 0
    cdef int i
    quad_zero(total)
    for i in range(0, rows - 3, 4):
        quad_add_product(total, left + i, right + i)
    for i in range(rows - rows % 4, rows):
        rest += left[i] * right[i]
    return quad_total(total) + rest


cdef inline void add_dense_tiles(
    Block left, Block right, bint same, const double* w, double* out, Py_ssize_t stride, int rows
) noexcept nogil:
    """Two dense blocks, four columns by four at a time, with the sums held in vector registers."""
    cdef Quad t0, t1, t2, t3, weighted
    cdef const double* x
    cdef double* tile
    cdef double factor
    cdef int i, a, b
    for a in range(0, left.span, 4):
        for b in range(a if same else 0, right.span, 4):
            quad_zero(t0)
            quad_zero(t1)
            quad_zero(t2)
            quad_zero(t3)
            for i in range(rows):
                x = left.values + i * left.span + a
                quad_zero(weighted)
                quad_add_scaled(weighted, w[i], right.values + i * right.span + b)
                quad_add_scaled(t0, x[0], <double*> &weighted)
                quad_add_scaled(t1, x[1], <double*> &weighted)
                quad_add_scaled(t2, x[2], <double*> &weighted)
                quad_add_scaled(t3, x[3], <double*> &weighted)
            factor = 0.5 if same and a == b else 1
            tile = out + a * stride + b
            quad_add_into(tile, factor, t0)
            quad_add_into(tile + stride, factor, t1)
            quad_add_into(tile + 2 * stride, factor, t2)
            quad_add_into(tile + 3 * stride, factor, t3)


cdef inline void add_scattered(
    Block left, Block right, int left_span, int right_span, double factor,
    const double* w, double* out, Py_ssize_t stride, int rows,
) noexcept nogil:
    """Any two blocks, row by row. The spans are passed apart so that the usual ones can be constants."""
    cdef double* target
    cdef const double* x
    cdef double weight, scale
    cdef int i, a, b
    for i in range(rows):
        target = out + left.start[i] * stride + right.start[i]
        x = right.values + i * right_span
        weight = factor * w[i]
        for a in range(left_span):
            scale = weight * left.values[i * left_span + a]
            for b in range(0, right_span - 3, 4):
                four_add_scaled(target + b, scale, x + b)
            for b in range(right_span - right_span % 4, right_span):
                target[b] += scale * x[b]
            target += stride


cdef inline void add_by_level(
    Block left, Block right, int span, const double* w, double* out, Py_ssize_t stride, int rows
) noexcept nogil:
    """A factor with a block of whole vectors."""
    cdef double* target
    cdef double weight
    cdef int i, b
    for i in range(rows):
        target, weight = out + left.start[i] * stride + right.start[i], w[i]
        for b in range(0, span, 4):
            four_add_scaled(target + b, weight, right.values + i * span + b)


cdef void add_product(
    Block left, Block right, bint same, const double* w, double* out, Py_ssize_t stride, int rows
) noexcept nogil:
    """Add left' diag(w) right to `out`. For a block with itself, add a half H such that H + H' is the product."""
    cdef double factor = 0.5 if same else 1
    cdef bint dense = left.start == ZEROS and right.start == ZEROS
    cdef Quad total
    cdef int i, b
    if dense and left.values == ONES and right.span == 1:
        out[0] += factor * dot(w, right.values, rows)
    elif dense and left.values == ONES and right.span % 4 == 0:
        for b in range(0, right.span, 4):
            quad_zero(total)
            for i in range(rows):
                quad_add_scaled(total, w[i], right.values + i * right.span + b)
            quad_add_into(out + b, 1, total)
    elif dense and left.span % 4 == 0 and right.span % 4 == 0:
        add_dense_tiles(left, right, same, w, out, stride, rows)
    elif left.span == 4 and right.span == 4:
        add_scattered(left, right, 4, 4, factor, w, out, stride, rows)
    elif left.values == ONES and right.values == ONES:
        for i in range(rows):
            out[left.start[i] * stride + right.start[i]] += factor * w[i]
    elif left.values == ONES and right.span == 4:
        add_by_level(left, right, 4, w, out, stride, rows)
    elif left.values == ONES and right.span % 4 == 0:
        add_by_level(left, right, right.span, w, out, stride, rows)
    elif left.span == 1 and right.span == 4:
        add_scattered(left, right, 1, 4, factor, w, out, stride, rows)
    elif left.span == 1 and right.span == 1:
        add_scattered(left, right, 1, 1, factor, w, out, stride, rows)
    else:
        add_scattered(left, right, left.span, right.span, factor, w, out, stride, rows)
