from enum import IntEnum

from pygamlss._arrays import Floats

class Rule(IntEnum):
    ML = ...
    GAIC = ...
    GCV = ...
    DF = ...

def choose_lambda(
    rule: int,
    setting: float,
    most_edf: float,
    d: Floats,
    directions: Floats | None,
    right: Floats,
    rss: float,
    count: float,
    null_size: float,
    start: float,
    low: float,
    high: float,
) -> float: ...
def ridge_edf(d: Floats, lambda_: float) -> float: ...

class Course:
    state: Floats
    def __init__(self, state: Floats, logs: slice, limit: float, fall: float) -> None: ...
    def follow(self, state: Floats) -> float: ...
