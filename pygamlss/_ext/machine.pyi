openmp_version: int
compiler: str
instruction_sets: tuple[str, ...]

def default_threads() -> int: ...
