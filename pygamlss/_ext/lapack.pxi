# SciPy's BLAS and LAPACK, found when they are first needed: building needs no SciPy, and importing stays quick.

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer

ctypedef void (*Gemm)(
    const char*, const char*, int*, int*, int*,
    double*, const double*, int*, const double*, int*, double*, double*, int*,
) noexcept nogil
ctypedef void (*Potrf)(const char*, int*, double*, int*, int*) noexcept nogil
ctypedef void (*Potrs)(const char*, int*, int*, const double*, int*, double*, int*, int*) noexcept nogil
ctypedef void (*Pstrf)(const char*, int*, double*, int*, int*, int*, double*, double*, int*) noexcept nogil
ctypedef void (*Geqrf)(int*, int*, double*, int*, double*, double*, int*, int*) noexcept nogil
ctypedef void (*Ormqr)(
    const char*, const char*, int*, int*, int*, double*, int*, double*, double*, int*, double*, int*, int*
) noexcept nogil

cdef Gemm dgemm = NULL
cdef Potrf dpotrf = NULL
cdef Potrs dpotrs = NULL
cdef Pstrf dpstrf = NULL
cdef Geqrf dgeqrf = NULL
cdef Ormqr dormqr = NULL


cdef void* routine(module, str name) except NULL:
    capsule = module.__pyx_capi__[name]
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


cdef int find_lapack() except -1:
    global dgemm, dpotrf, dpotrs, dpstrf, dgeqrf, dormqr
    if dgemm == NULL:
        from scipy.linalg import cython_blas, cython_lapack
        dpotrf, dpotrs = <Potrf> routine(cython_lapack, "dpotrf"), <Potrs> routine(cython_lapack, "dpotrs")
        dpstrf, dgeqrf = <Pstrf> routine(cython_lapack, "dpstrf"), <Geqrf> routine(cython_lapack, "dgeqrf")
        dormqr = <Ormqr> routine(cython_lapack, "dormqr")
        dgemm = <Gemm> routine(cython_blas, "dgemm")
    return 0


cdef void multiply(
    bint turned, int rows, int columns, int inner, double factor,
    const double* a, int a_stride, const double* b, int b_stride, double kept, double* out, int out_stride,
) noexcept nogil:
    """For row-major matrices, set out to `factor` times a b, or a' b if `turned`, plus `kept` times out."""
    cdef const char* plain = "N"
    cdef const char* transposed = "T"
    if rows and columns and inner:
        dgemm(
            plain, transposed if turned else plain, &columns, &rows, &inner, &factor,
            b, &b_stride, a, &a_stride, &kept, out, &out_stride,
        )


cdef bint factorise(double* matrix, int size, int stride) noexcept nogil:
    """Replace a triangle by the Cholesky factor, and return whether the matrix is positive definite."""
    cdef int info = 0
    if size:
        dpotrf("L", &size, matrix, &stride, &info)
    return info == 0


cdef void substitute(const double* factor, int size, int stride, double* right, int count) noexcept nogil:
    """Solve in place for `count` right sides, each of them contiguous."""
    cdef int info
    if size and count:
        dpotrs("L", &size, &count, factor, &stride, right, &size, &info)
