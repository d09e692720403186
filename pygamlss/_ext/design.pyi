from collections.abc import Sequence

from pygamlss._arrays import Codes, Floats

MAX_DEGREE: int

def bspline_basis(
    x: Floats, knots: Floats, degree: int, low: float, high: float, threads: int
) -> tuple[Codes, Floats]: ...
def centred_rows(columns: Sequence[Floats], centres: Floats, rows: int, span: int, threads: int) -> Floats: ...
