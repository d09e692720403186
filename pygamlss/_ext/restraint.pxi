# A Newton step that climbs even at a saddle, and moves no predictor further than is believable.

cdef double FLATTEST = 1e-10  # the least curvature of a direction, once the matrix is scaled to a unit diagonal
cdef double LONGEST_STEP = 2.0  # root mean square, in a predictor without a unit such as log(sigma)
cdef int MAX_RESTRAINTS = 12


cdef bint turn_over(double* matrix, int size, int stride) noexcept nogil:
    """Replace each eigenvalue of the scaled matrix by its size, and return whether that could be done."""
    cdef vector[double] scale = vector[double](size), values = vector[double](size)
    cdef vector[double] vectors = vector[double](<size_t> size * size)
    cdef double least, root
    cdef Py_ssize_t i, j
    for i in range(size):
        scale[i] = sqrt(fabs(matrix[i * stride + i])) if matrix[i * stride + i] != 0 else 1
    for i in range(size):
        for j in range(size):
            vectors[i * size + j] = matrix[i * stride + j] / scale[i] / scale[j]
    if not decompose(vectors.data(), size, values.data()):
        return False
    least = FLATTEST * max(fabs(values[0]), fabs(values[size - 1]), 1)
    for i in range(size):
        root = sqrt(max(fabs(values[i]), least))
        for j in range(size):
            vectors[i * size + j] *= root * scale[j]
    multiply(True, size, size, size, 1, vectors.data(), size, vectors.data(), size, 0, matrix, stride)
    return True


def made_positive(matrix):
    """Turn each negative curvature over. A step then climbs away from a saddle, and is Newton's elsewhere."""
    find_lapack()
    result = np.array(matrix, float, order="C")
    cdef double[:, ::1] out = result
    if out.shape[0] != out.shape[1]:
        raise ValueError("the matrix is not square")
    if out.shape[0] and not turn_over(&out[0, 0], out.shape[0], out.shape[0]):
        raise FloatingPointError("an eigendecomposition failed")
    return result


cdef inline double quadratic(const double* matrix, Py_ssize_t stride, const double* x, int size) noexcept nogil:
    cdef double total = 0, row
    cdef Py_ssize_t i, j
    for i in range(size):
        row = 0
        for j in range(i):
            row += matrix[i * stride + j] * x[j]
        total += x[i] * (2 * row + matrix[i * stride + i] * x[i])
    return total


cdef inline double dot(const double* left, const double* right, int size) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(size):
        total += left[i] * right[i]
    return total


cdef struct Parameter:
    int first  # its coordinates
    int size
    int first_slope  # and among them those that are neither the intercept nor penalised
    int last_slope
    const double* gram  # NULL: the predictor has a unit, and is not restrained


cdef enum Ending:
    DEFINITE
    INDEFINITE
    FAILED


cdef class Restraint:
    """Solves for the steps of one problem.

    Each of `parameters` is the X'X of its coordinates over the total weight, the range of its slopes among them, and
    whether its predictor is free of units.
    """

    cdef vector[Parameter] parameters
    cdef int size
    cdef object given

    def __init__(self, parameters):
        cdef const double[:, ::1] gram
        find_lapack()
        self.given = parameters
        for gram, first, last, unit_free in parameters:
            if not 0 <= first and last <= gram.shape[0] == gram.shape[1]:
                raise ValueError("the slopes do not fit the matrix")
            self.parameters.push_back(Parameter(self.size, gram.shape[0], first, last, NULL))
            if unit_free:
                self.parameters.back().gram = &gram[0, 0]
            self.size += gram.shape[0]

    def __reduce__(self):
        return Restraint, (self.given,)

    cdef double added_curvature(
        self, Parameter own, const double* matrix, const double* gradient, const double* theta, const double* step
    ) noexcept nogil:
        """Return the multiple of a parameter's gram that would cut its step down to size, or 0 if it is short."""
        cdef double square = quadratic(own.gram, own.size, step + own.first, own.size) if own.gram else 0
        # A predictor that already varies widely, as under separation, may go on growing in proportion.
        cdef const double* slopes = theta + own.first + own.first_slope
        cdef double longest = max(LONGEST_STEP, sqrt(dot(slopes, slopes, own.last_slope - own.first_slope)) / 2)
        if not square > longest * longest:
            return 0
        cdef double along = quadratic(
            matrix + <size_t> own.first * (self.size + 1), self.size, step + own.first, own.size
        )
        return min(along, dot(step, gradient, self.size)) / square * (1.5 * sqrt(square) / longest - 1)

    cdef Ending find(
        self, double* matrix, const double* gradient, const double* theta, int first, int last, double* step
    ) noexcept nogil:
        """Solve for the parameters from `first` to `last`. The matrix is changed. Without a solution the step is 0."""
        cdef int start = self.parameters[first].first, _, k
        cdef int size = self.parameters[last - 1].first + self.parameters[last - 1].size - start
        cdef double* part = matrix + <size_t> start * (self.size + 1)
        cdef vector[double] factor = vector[double](<size_t> size * size)
        cdef Ending ending = DEFINITE
        cdef Parameter own
        cdef double trace, added
        cdef bint restrained
        cdef Py_ssize_t i, j
        memset(step, 0, self.size * sizeof(double))
        for _ in range(MAX_RESTRAINTS):
            trace = 0
            for i in range(size):
                memcpy(factor.data() + i * size, part + i * self.size, size * sizeof(double))
                trace += factor[i * size + i]
            if not isfinite(trace):
                break
            if not factorise(factor.data(), size, size):
                if not turn_over(part, size, self.size):
                    return FAILED
                ending = INDEFINITE
                continue
            memcpy(step + start, gradient + start, size * sizeof(double))
            substitute(factor.data(), size, size, step + start, 1)
            restrained = False
            for k in range(first, last):
                own = self.parameters[k]
                added = self.added_curvature(own, matrix, gradient, theta, step)
                if added != 0:
                    restrained = True
                    for i in range(own.size):
                        for j in range(own.size):
                            matrix[(own.first + i) * self.size + own.first + j] += added * own.gram[i * own.size + j]
            if not restrained:
                break
        return ending

    def solve(self, double[:, ::1] matrix, const double[::1] gradient, const double[::1] theta, int first, int last):
        """Return the step of `find`, and whether the matrix was indefinite."""
        if not matrix.shape[0] == matrix.shape[1] == gradient.shape[0] == self.size <= theta.shape[0]:
            raise ValueError("the system does not fit the parameters")
        if not 0 <= first < last <= <int> self.parameters.size():
            raise ValueError("there are no such parameters")
        result = np.empty(self.size)
        cdef double[::1] step = result
        cdef Ending ending
        with nogil:
            ending = self.find(&matrix[0, 0], &gradient[0], &theta[0], first, last, &step[0])
        if ending == FAILED:
            raise FloatingPointError("an eigendecomposition failed")
        return result, ending == INDEFINITE
