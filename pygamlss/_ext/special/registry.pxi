# The table of special functions, and the loop that applies one of them to a chunk of rows.

cdef enum:
    MAX_FUNCTIONS = 256

ctypedef double (*Plain1)(double) noexcept nogil
ctypedef double (*Plain2)(double, double) noexcept nogil
ctypedef double (*Plain3)(double, double, double) noexcept nogil
ctypedef double (*Plain4)(double, double, double, double) noexcept nogil
ctypedef Jet2 (*Derived1)(Jet2) noexcept nogil
ctypedef Jet2 (*Derived2)(Jet2, Jet2) noexcept nogil
ctypedef Jet4 (*Derived3)(Jet4, Jet4, Jet4) noexcept nogil
ctypedef Jet4 (*Derived4)(Jet4, Jet4, Jet4, Jet4) noexcept nogil


cdef struct Entry:
    int arity
    void* plain
    void* derived  # NULL for a function that is never differentiated


cdef Entry entries[MAX_FUNCTIONS]

FUNCTIONS = {}  # name: (number, arity, the variables of its jet or 0)


cdef register(str name, int arity, void* plain, void* derived):
    if len(FUNCTIONS) == MAX_FUNCTIONS or name in FUNCTIONS:
        raise ImportError(f"cannot register the special function {name!r}")
    entries[len(FUNCTIONS)] = Entry(arity, plain, derived)
    FUNCTIONS[name] = (len(FUNCTIONS), arity, 0 if derived == NULL else 2 if arity <= 2 else 4)


cdef register1(str name, Plain1 plain, Derived1 derived):
    register(name, 1, <void*> plain, <void*> derived)


cdef register2(str name, Plain2 plain, Derived2 derived):
    register(name, 2, <void*> plain, <void*> derived)


cdef register3(str name, Plain3 plain, Derived3 derived):
    register(name, 3, <void*> plain, <void*> derived)


cdef register4(str name, Plain4 plain, Derived4 derived):
    register(name, 4, <void*> plain, <void*> derived)


cdef inline double plain_value(Entry entry, const double* x) noexcept nogil:
    if entry.arity == 1:
        return (<Plain1> entry.plain)(x[0])
    if entry.arity == 2:
        return (<Plain2> entry.plain)(x[0], x[1])
    if entry.arity == 3:
        return (<Plain3> entry.plain)(x[0], x[1], x[2])
    return (<Plain4> entry.plain)(x[0], x[1], x[2], x[3])


cdef inline void derived_parts(Entry entry, const double* x, double* parts) noexcept nogil:
    cdef Jet2 small[2]
    cdef Jet4 large[4]
    cdef int k
    if entry.arity <= 2:
        for k in range(entry.arity):
            small[k] = x[k]
            small[k].c[k + 1] = 1
        if entry.arity == 1:
            small[0] = (<Derived1> entry.derived)(small[0])
        else:
            small[0] = (<Derived2> entry.derived)(small[0], small[1])
        for k in range(6):
            parts[k * CHUNK] = small[0].c[k]
    else:
        for k in range(entry.arity):
            large[k] = x[k]
            large[k].c[k + 1] = 1
        if entry.arity == 3:
            large[0] = (<Derived3> entry.derived)(large[0], large[1], large[2])
        else:
            large[0] = (<Derived4> entry.derived)(large[0], large[1], large[2], large[3])
        for k in range(MAX_PARTS):
            parts[k * CHUNK] = large[0].c[k]


cdef void apply_special(int function, bint derivatives, double** arguments, double* parts, int rows) noexcept nogil:
    """Fill `parts`, a register for each. A NaN argument skips the row; a row like the last one is copied."""
    cdef Entry entry = entries[function]
    cdef int count = 1 if not derivatives else 6 if entry.arity <= 2 else MAX_PARTS
    cdef double x[MAX_ARITY]
    cdef bint skipped, repeated
    cdef int i, k
    if entry.arity == 1 and not derivatives:  # most of these cost less than the loop below
        for i in range(rows):
            parts[i] = NAN if math.isnan(arguments[0][i]) else (<Plain1> entry.plain)(arguments[0][i])
        return
    for i in range(rows):
        skipped = False
        repeated = i > 0
        for k in range(entry.arity):
            repeated = repeated and x[k] == arguments[k][i]
            x[k] = arguments[k][i]
            skipped = skipped or math.isnan(x[k])
        if skipped or repeated:
            for k in range(count):
                parts[k * CHUNK + i] = NAN if skipped else parts[k * CHUNK + i - 1]
        elif derivatives:
            derived_parts(entry, x, parts + i)
        else:
            parts[i] = plain_value(entry, x)
