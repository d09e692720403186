from collections.abc import Mapping, Sequence

from pygamlss._arrays import Codes, Floats, Positions

def made_positive(matrix: Floats) -> Floats: ...
def adapted(damping: float, agreement: float) -> float: ...
def shortened(length: float, decrement: float, gain: float) -> float: ...
def rounding_matters(theta: Floats, information: Floats) -> bool: ...

class Summable: ...

class Restraint:
    def __init__(self, parameters: Sequence[tuple[Floats, int, int, bool]]) -> None: ...
    def solve(self, matrix: Floats, gradient: Floats, theta: Floats, first: int, last: int) -> tuple[Floats, bool]: ...

class Newton:
    def __init__(
        self,
        passes: Sequence[Summable],
        products: Sequence[Positions],
        sizes: Sequence[int],
        weights: Floats | None,
        total_weight: float,
        basis: Floats,
        restraint: Restraint,
        rules: Mapping[str, float],
        tolerance: float,
    ) -> None: ...
    def run(
        self, starts: Floats, opening: bool, most: int, threads: int
    ) -> tuple[Floats, Floats, Codes, Floats, Codes]: ...
