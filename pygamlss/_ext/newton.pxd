cdef extern from "watch.h" nogil:
    cdef cppclass Watch:
        bint stopped() noexcept
        int status() except -1


cdef struct Request:
    const Py_ssize_t* products
    Py_ssize_t count
    const double* weights  # NULL: all are 1
    const double* coefficients
    Py_ssize_t response  # which row of the columns that are matrices


cdef class Summable:
    cdef Py_ssize_t rows
    cdef Py_ssize_t space  # the doubles of a workspace

    cdef void sum_rows(
        self, const Request* request, Py_ssize_t first, Py_ssize_t last, double* workspace, double* sums, Watch* watch
    ) noexcept nogil
