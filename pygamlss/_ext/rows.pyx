"""The pass over the rows: predictors, a tape, and weighted products, fused chunk by chunk.

This file is compiled once for each instruction set.
"""

from cython.parallel cimport prange, threadid
from libc.math cimport fabs, floor, sqrt
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from pygamlss._ext.elementary cimport (
    Taylor, choose, lane_asinh, lane_exp, lane_expit, lane_expm1, lane_exprel, lane_lgamma, lane_log, lane_log1p,
    lane_log1pmx, lane_softplus, lane_stirling,
)
from pygamlss._ext.newton cimport Request, Summable, Watch
from pygamlss._ext.special cimport CHUNK, MAX_ARITY, MAX_PARTS, apply_special

import numpy as np

include "tape.pxi"
include "blocks.pxi"

# Rows are summed in segments, and the segments are added in order. Their size depends on the problem and never on
# the threads, so any number of threads gives the same bits.
cdef Py_ssize_t SEGMENTS = 32  # enough to keep threads evenly busy
cdef Py_ssize_t WAVE_WORK = 100_000_000  # rows times cost, about 0.1 s: Ctrl-C may have to wait for one segment
# Below this work in a segment, waking a thread costs more than it saves. Between the passes of a fit, a thread that
# waits also slows the one that works.
cdef Py_ssize_t STORE_WORK = 60_000
cdef Py_ssize_t SUM_WORK = 300_000
cdef Py_ssize_t SUMS_FOR_A_ROW = 16  # clearing and adding this many takes a tenth of the time of a row
cdef Py_ssize_t WAVE_SUMS = 2_000_000  # partial sums held at once


cdef enum:
    STRETCH = 16_384  # of the sums, which one thread adds up


cdef struct Column:
    const double* values
    bint varies
    Py_ssize_t stride  # from one response to the next


cdef struct Product:
    Py_ssize_t output  # which result of the tape weighs the rows
    Py_ssize_t left  # a block, or -1 for a column of ones
    Py_ssize_t right
    Py_ssize_t position  # in the sums
    Py_ssize_t stride


cdef inline double* aligned(double* address) noexcept nogil:
    return <double*> ((<uintptr_t> address + 63) // 64 * 64)


cdef void add_up(
    const double* partial, Py_ssize_t stride, Py_ssize_t count, double* total, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t s, k
    for s in range(count):
        for k in range(size):
            total[k] += partial[s * stride + k]


cdef class Pass(Summable):
    """One run of a tape over the rows of a design.

    The tape's inputs are `columns`, each with one value or one for each row. `uses[j]` is an input and a position:
    before the tape runs, block j times the coefficients from there on is added to that input, which makes a predictor
    of an offset. Further blocks serve only in products. A column may be a matrix with a row for each response, of
    which a `Request` picks one.
    """

    cdef Tape tape
    cdef vector[Column] columns
    cdef vector[Block] blocks
    cdef vector[int] owners
    cdef vector[Py_ssize_t] positions
    cdef const double[::1] coefficients
    cdef int varying
    cdef object arrays  # keeps alive what the pointers point to

    def __init__(self, Tape tape, Py_ssize_t rows, columns, blocks=(), uses=(), coefficients=None):
        cdef const double[::1] column
        cdef const double[:, ::1] values
        cdef const int[::1] start
        cdef Block stored
        cdef Py_ssize_t stride
        self.tape, self.rows, self.arrays = tape, rows, (columns, blocks)
        if len(columns) != tape.program.input_count:
            raise ValueError("the tape has another number of inputs")
        self.space = (tape.program.register_count + 2) * CHUNK
        for each in columns:
            if each.ndim == 1:
                column, stride = each, 0
            else:
                values = each
                column, stride = values[0], values.shape[1]
            if column.shape[0] != 1 and column.shape[0] != rows:
                raise ValueError("a column has the wrong length")
            self.varying |= (column.shape[0] != 1) << min(self.columns.size(), <size_t> LAST_BIT)
            self.columns.push_back(Column(&column[0], column.shape[0] != 1, stride))
        for block in blocks:
            stored = Block(NULL, NULL, 1)
            if block.start is not None:
                start = block.start
                stored.start = &start[0]
            if block.values is not None:
                values = block.values
                stored.values, stored.span = &values[0, 0], values.shape[1]
            self.blocks.push_back(stored)
        if coefficients is not None:
            self.coefficients = coefficients
        for j, (owner, position) in enumerate(uses):
            if not 0 <= position <= len(coefficients) - blocks[j].width or not 0 <= owner < len(columns):
                raise ValueError("the coefficients do not match the blocks")
            self.owners.push_back(owner)
            self.positions.push_back(position)
            self.varying |= (blocks[j].start is not None or blocks[j].values is not None) << owner

    @property
    def work(self):
        """Rows times the cost of the tape, which is roughly in nanoseconds."""
        return self.rows * self.tape.cost

    cdef Request request(self):
        cdef Request request = Request(NULL, 0, NULL, NULL, 0)
        if self.owners.size():
            request.coefficients = &self.coefficients[0]
        return request

    cdef void run_chunk(self, const Request* request, double* registers, Py_ssize_t first, int rows) noexcept nogil:
        cdef const double* values
        cdef size_t j
        for j in range(self.columns.size()):
            values = self.columns[j].values + request.response * self.columns[j].stride
            if self.columns[j].varies:
                memcpy(registers + j * CHUNK, values + first, rows * sizeof(double))
            else:
                fill(registers + j * CHUNK, values[0], rows)
        for j in range(self.owners.size()):
            add_predictor(
                chunk_of(self.blocks[j], first), request.coefficients + self.positions[j],
                registers + self.owners[j] * CHUNK, rows,
            )
        run(&self.tape.program, registers, self.varying, rows)

    cdef inline Block block_at(self, Py_ssize_t j, Py_ssize_t first) noexcept nogil:
        return chunk_of(self.blocks[j] if j >= 0 else Block(NULL, NULL, 1), first)

    cdef void store_segment(
        self, const Request* request, Py_ssize_t first, Py_ssize_t last, double* workspace, double* out, Watch* watch
    ) noexcept nogil:
        cdef double* registers = aligned(workspace)
        cdef int k, rows
        load_constants(&self.tape.program, registers)
        while first < last and not watch.stopped():
            rows = min(<Py_ssize_t> CHUNK, last - first)
            self.run_chunk(request, registers, first, rows)
            for k in range(self.tape.outputs.shape[0]):
                memcpy(out + k * self.rows + first, registers + self.tape.outputs[k] * CHUNK, rows * sizeof(double))
            first += rows

    cdef void sum_rows(
        self, const Request* request, Py_ssize_t first, Py_ssize_t last, double* workspace, double* sums, Watch* watch
    ) noexcept nogil:
        cdef const Product* products = <const Product*> request.products
        cdef const double* weights = request.weights
        cdef double* registers = aligned(workspace)
        cdef double* weighted = registers + self.tape.program.register_count * CHUNK
        cdef const double* w = NULL
        cdef Product product
        cdef Py_ssize_t k
        cdef int i, rows
        load_constants(&self.tape.program, registers)
        while first < last and not watch.stopped():
            rows = min(<Py_ssize_t> CHUNK, last - first)
            self.run_chunk(request, registers, first, rows)
            for k in range(request.count):
                product = products[k]
                if k == 0 or product.output != products[k - 1].output:
                    w = registers + self.tape.outputs[product.output] * CHUNK
                    if weights != NULL:
                        for i in range(rows):  # a row without weight may hold anything, even NaN
                            weighted[i] = choose(weights[first + i] != 0, weights[first + i] * w[i], 0)
                        w = weighted
                add_product(
                    self.block_at(product.left, first), self.block_at(product.right, first),
                    product.left == product.right and product.left >= 0,
                    w, sums + product.position, product.stride, rows,
                )
            first += rows

    cdef Py_ssize_t segment_rows(self, Py_ssize_t cost, Py_ssize_t size, Py_ssize_t least_work):
        """Choose rows for a segment: short enough for a wave, and long enough to be worth `size` partial sums."""
        cdef Py_ssize_t rows = max(min(self.rows // SEGMENTS, WAVE_WORK // (SEGMENTS * cost)), size // SUMS_FOR_A_ROW)
        cdef Py_ssize_t count = max(1, self.rows // max(rows, least_work // cost, <Py_ssize_t> CHUNK))
        count += count % 2 * (count > 1)  # two threads then finish together
        return (self.rows // (count * CHUNK) + 1) * CHUNK

    def store(self, int threads):
        """Return the results of the tape, one row of the array for each."""
        result = np.empty((self.tape.outputs.shape[0], self.rows))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t length = self.segment_rows(self.tape.cost + 4 * self.blocks.size(), 0, STORE_WORK)
        cdef Request request = self.request()
        cdef Py_ssize_t segments = (self.rows + length - 1) // length, s
        cdef Watch watch
        threads = max(1, min(threads, segments))
        cdef double[::1] workspace = np.empty(threads * self.space)
        for s in prange(segments, nogil=True, schedule="dynamic", num_threads=threads):
            self.store_segment(
                &request, s * length, min((s + 1) * length, self.rows), &workspace[threadid() * self.space], &out[0, 0],
                &watch,
            )
        watch.status()
        return result

    def sum(self, const Py_ssize_t[:, ::1] products, Py_ssize_t size, const double[::1] weights, int threads):
        """Return `size` sums. Each row of `products` is a Product: left' diag(weights * output) right."""
        cdef Request request = self.request()
        request.products, request.count = &products[0, 0], products.shape[0]
        if weights is not None:
            request.weights = &weights[0]
        cdef Py_ssize_t length = self.segment_rows(self.tape.cost + 8 * products.shape[0], size, SUM_WORK)
        cdef Py_ssize_t segments = (self.rows + length - 1) // length
        cdef Py_ssize_t padded = size + 16  # so that no two threads write to one cache line
        cdef Py_ssize_t wave = max(1, min(segments, max(threads, min(SEGMENTS, WAVE_SUMS // padded))))
        cdef Py_ssize_t done, count, s
        cdef Watch watch
        threads = max(1, min(threads, segments))
        result = np.zeros(size)
        cdef double[::1] total = result
        cdef double[::1] workspace = np.empty(threads * self.space + wave * padded)
        cdef double* partial = &workspace[threads * self.space]
        for done in range(0, segments, wave):
            count = min(wave, segments - done)
            for s in prange(count, nogil=True, schedule="dynamic", num_threads=threads):
                memset(partial + s * padded, 0, size * sizeof(double))
                self.sum_rows(
                    &request, (done + s) * length, min((done + s + 1) * length, self.rows),
                    &workspace[threadid() * self.space], partial + s * padded, &watch,
                )
            watch.status()
            for s in prange(0, size, STRETCH, nogil=True, num_threads=threads if size > STRETCH else 1):
                add_up(partial + s, padded, count, &total[s], min(<Py_ssize_t> STRETCH, size - s))
        return result
