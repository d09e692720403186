# A tape: a straight-line program whose every instruction runs over a chunk of rows.
# The registers are, in order: the inputs, the constants, the parts of the last call, and the temporaries.

cpdef enum Op:
    COPY
    ADD
    SUBTRACT
    MULTIPLY
    DIVIDE
    NEGATE
    MULTIPLY_ADD
    MULTIPLY_SUBTRACT
    SUBTRACT_PRODUCT
    LESS
    LESS_EQUAL
    EQUAL
    WHERE
    FLOOR
    ABS
    SQRT
    EXP
    EXPM1
    LOG
    LOG1P
    LOG1PMX
    SOFTPLUS
    EXPIT
    ASINH
    # These leave a value and its derivatives in the parts.
    EXPREL
    LGAMMA
    STIRLING
    SPECIAL

cdef enum:
    LAST_BIT = 30  # stands for that input and all later ones

CALL_PARTS, LAST_INPUT_BIT = MAX_PARTS, LAST_BIT


cdef struct Instruction:
    int op
    int inputs  # a bit for each input that the result depends on
    int target
    int operands[MAX_ARITY]
    int function  # for SPECIAL: its number
    int derivatives  # for a call: whether any derivative is used


cdef struct Program:
    const Instruction* code
    int length
    const double* constants
    int constant_count
    int input_count
    int register_count


cdef class Tape:
    """A compiled program. `code` has a row for each Instruction; `outputs` are the registers of the results."""

    cdef Program program
    cdef const int[:, ::1] code
    cdef const double[::1] constants
    cdef const int[::1] outputs
    cdef readonly int cost

    def __init__(self, code, constants, outputs, int input_count, int register_count, int cost):
        self.code, self.constants, self.outputs, self.cost = code, constants, outputs, cost
        if self.code.shape[1] * sizeof(int) != sizeof(Instruction):
            raise ValueError("malformed tape")
        self.program = Program(
            <const Instruction*> &self.code[0, 0], len(code), &self.constants[0], len(constants),
            input_count, register_count,
        )


cdef inline void fill(double* target, double number, int rows) noexcept nogil:
    cdef int i
    for i in range(rows):
        target[i] = number


cdef inline void store_parts(double* parts, int i, Taylor f) noexcept nogil:
    parts[i] = f.value
    parts[i + CHUNK] = f.first
    parts[i + 2 * CHUNK] = f.second


cdef void run_call(const Instruction* step, double* registers, int n) noexcept nogil:
    cdef double* out = registers + step.target * CHUNK
    cdef const double* a = registers + step.operands[0] * CHUNK
    cdef double* arguments[MAX_ARITY]
    cdef int i
    if step.op == SPECIAL:
        for i in range(MAX_ARITY):
            arguments[i] = registers + step.operands[i] * CHUNK
        apply_special(step.function, step.derivatives, arguments, out, n)
    elif step.op == EXPREL:
        for i in range(n):
            store_parts(out, i, lane_exprel(a[i]))
    elif step.op == LGAMMA and step.derivatives:
        for i in range(n):
            store_parts(out, i, lane_lgamma(a[i]))
    elif step.op == LGAMMA:
        for i in range(n):
            out[i] = lane_lgamma(a[i]).value
    elif step.derivatives:
        for i in range(n):
            store_parts(out, i, lane_stirling(a[i]))
    else:
        for i in range(n):
            out[i] = lane_stirling(a[i]).value


cdef inline void run_operation(const Instruction* step, double* registers, int n) noexcept nogil:
    cdef double* out = registers + step.target * CHUNK
    cdef const double* a = registers + step.operands[0] * CHUNK
    cdef const double* b = registers + step.operands[1] * CHUNK
    cdef const double* c = registers + step.operands[2] * CHUNK
    cdef int op = step.op
    cdef int i
    if op == COPY:
        for i in range(n):
            out[i] = a[i]
    elif op == ADD:
        for i in range(n):
            out[i] = a[i] + b[i]
    elif op == SUBTRACT:
        for i in range(n):
            out[i] = a[i] - b[i]
    elif op == MULTIPLY:
        for i in range(n):
            out[i] = a[i] * b[i]
    elif op == DIVIDE:
        for i in range(n):
            out[i] = a[i] / b[i]
    elif op == NEGATE:
        for i in range(n):
            out[i] = -a[i]
    elif op == MULTIPLY_ADD:
        for i in range(n):
            out[i] = a[i] * b[i] + c[i]
    elif op == MULTIPLY_SUBTRACT:
        for i in range(n):
            out[i] = a[i] * b[i] - c[i]
    elif op == SUBTRACT_PRODUCT:
        for i in range(n):
            out[i] = c[i] - a[i] * b[i]
    elif op == LESS:
        for i in range(n):
            out[i] = choose(a[i] < b[i], 1, 0)
    elif op == LESS_EQUAL:
        for i in range(n):
            out[i] = choose(a[i] <= b[i], 1, 0)
    elif op == EQUAL:
        for i in range(n):
            out[i] = choose(a[i] == b[i], 1, 0)
    elif op == WHERE:
        for i in range(n):
            out[i] = choose(a[i] != 0, b[i], c[i])
    elif op == FLOOR:
        for i in range(n):
            out[i] = floor(a[i])
    elif op == ABS:
        for i in range(n):
            out[i] = fabs(a[i])
    elif op == SQRT:
        for i in range(n):
            out[i] = sqrt(a[i])
    elif op == EXP:
        for i in range(n):
            out[i] = lane_exp(a[i])
    elif op == EXPM1:
        for i in range(n):
            out[i] = lane_expm1(a[i])
    elif op == LOG:
        for i in range(n):
            out[i] = lane_log(a[i])
    elif op == LOG1P:
        for i in range(n):
            out[i] = lane_log1p(a[i])
    elif op == LOG1PMX:
        for i in range(n):
            out[i] = lane_log1pmx(a[i])
    elif op == SOFTPLUS:
        for i in range(n):
            out[i] = lane_softplus(a[i])
    elif op == EXPIT:
        for i in range(n):
            out[i] = lane_expit(a[i])
    elif op == ASINH:
        for i in range(n):
            out[i] = lane_asinh(a[i])


cdef void load_constants(const Program* program, double* registers) noexcept nogil:
    cdef int k
    for k in range(program.constant_count):
        fill(registers + (program.input_count + k) * CHUNK, program.constants[k], CHUNK)


cdef void run(const Program* program, double* registers, int varying, int rows) noexcept nogil:
    """Run a program on one chunk. What depends on no varying input is computed for one row, and spread."""
    cdef const Instruction* step
    cdef int k, n
    for k in range(program.length):
        step = program.code + k
        n = rows if step.inputs & varying else 1
        if step.op >= EXPREL:
            run_call(step, registers, n)
            continue
        run_operation(step, registers, n)
        if n < rows:
            fill(registers + step.target * CHUNK, registers[step.target * CHUNK], rows)
