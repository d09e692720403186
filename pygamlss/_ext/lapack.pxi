# SciPy's BLAS and LAPACK, found when they are first needed: building needs no SciPy, and importing stays quick.

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libcpp.vector cimport vector

ctypedef void (*Gemm)(
    const char*, const char*, int*, int*, int*,
    double*, const double*, int*, const double*, int*, double*, double*, int*,
) noexcept nogil
ctypedef void (*Trsm)(
    const char*, const char*, const char*, const char*, int*, int*, double*, const double*, int*, double*, int*
) noexcept nogil
ctypedef void (*Potrf)(const char*, int*, double*, int*, int*) noexcept nogil
ctypedef void (*Potrs)(const char*, int*, int*, const double*, int*, double*, int*, int*) noexcept nogil
ctypedef void (*Pstrf)(const char*, int*, double*, int*, int*, int*, double*, double*, int*) noexcept nogil
ctypedef void (*Geqrf)(int*, int*, double*, int*, double*, double*, int*, int*) noexcept nogil
ctypedef void (*Ormqr)(
    const char*, const char*, int*, int*, int*, double*, int*, double*, double*, int*, double*, int*, int*
) noexcept nogil
ctypedef void (*Syevd)(
    const char*, const char*, int*, double*, int*, double*, double*, int*, int*, int*, int*
) noexcept nogil

cdef Gemm dgemm = NULL
cdef Trsm dtrsm = NULL
cdef Potrf dpotrf = NULL
cdef Potrs dpotrs = NULL
cdef Pstrf dpstrf = NULL
cdef Geqrf dgeqrf = NULL
cdef Ormqr dormqr = NULL
cdef Syevd dsyevd = NULL


cdef void* routine(module, str name) except NULL:
    capsule = module.__pyx_capi__[name]
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


cdef int find_lapack() except -1:
    global dgemm, dtrsm, dpotrf, dpotrs, dpstrf, dgeqrf, dormqr, dsyevd
    if dgemm == NULL:
        from scipy.linalg import cython_blas, cython_lapack
        dpotrf, dpotrs = <Potrf> routine(cython_lapack, "dpotrf"), <Potrs> routine(cython_lapack, "dpotrs")
        dpstrf, dgeqrf = <Pstrf> routine(cython_lapack, "dpstrf"), <Geqrf> routine(cython_lapack, "dgeqrf")
        dormqr, dsyevd = <Ormqr> routine(cython_lapack, "dormqr"), <Syevd> routine(cython_lapack, "dsyevd")
        dtrsm, dgemm = <Trsm> routine(cython_blas, "dtrsm"), <Gemm> routine(cython_blas, "dgemm")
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


cdef void congruence(
    const double* matrix, int stride, const double* basis, int size, int width, double* out
) noexcept nogil:
    cdef vector[double] half = vector[double](<size_t> size * width)
    multiply(False, size, width, size, 1, matrix, stride, basis, width, 0, half.data(), width)
    multiply(True, width, width, size, 1, basis, width, half.data(), width, 0, out, width)


cdef bint decompose(double* matrix, int size, double* values) noexcept nogil:
    """Replace a symmetric matrix by its eigenvectors, one in each row, and return whether that could be done."""
    cdef int space = 1 + (6 + 2 * size) * size, whole_space = 3 + 5 * size, info
    cdef vector[double] work = vector[double](space)
    cdef vector[int] whole_work = vector[int](whole_space)
    dsyevd("V", "U", &size, matrix, &size, values, work.data(), &space, whole_work.data(), &whole_space, &info)
    return info == 0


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
