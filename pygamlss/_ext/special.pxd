cdef enum:
    CHUNK = 128  # rows in a register: the registers of a tape then stay in the first or second cache
    MAX_ARITY = 4
    MAX_PARTS = 15  # the value, with the first and second derivatives in MAX_ARITY arguments

cdef void apply_special(int function, bint derivatives, double** arguments, double* parts, int rows) noexcept nogil
