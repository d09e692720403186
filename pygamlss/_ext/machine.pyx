"""What the processor and the OpenMP runtime offer."""

cdef extern from *:
    """
    #ifdef _OPENMP
    #include <omp.h>
    #define OPENMP_VERSION _OPENMP
    #else
    #define OPENMP_VERSION 0
    #define omp_get_max_threads() 1
    #endif
    #ifdef __x86_64__
    #define HAS(feature) (__builtin_cpu_supports(feature) != 0)
    #else
    #define HAS(feature) 0
    #endif
    #define HAS_AVX2 (HAS("avx2") && HAS("fma"))
    #define HAS_AVX512 (HAS_AVX2 && HAS("avx512f") && HAS("avx512dq") && HAS("avx512vl"))
    """
    const int OPENMP_VERSION
    const bint HAS_AVX2
    const bint HAS_AVX512
    const char* COMPILER "__VERSION__"
    int omp_get_max_threads()

openmp_version = OPENMP_VERSION
compiler = COMPILER.decode()
instruction_sets = ("avx512",) * HAS_AVX512 + ("avx2",) * HAS_AVX2 + ("portable",)


def default_threads():
    """Return OpenMP's own choice, which follows OMP_NUM_THREADS and the CPU affinity."""
    return omp_get_max_threads()
