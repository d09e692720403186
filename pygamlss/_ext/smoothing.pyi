from enum import IntEnum

from pygamlss._arrays import Floats

class Rule(IntEnum):
    ML = ...
    GAIC = ...
    GCV = ...
    DF = ...

def choose_lambda(
    rule: Rule,
    setting: float,
    d: Floats,
    c: Floats,
    rss: float,
    count: float,
    null_size: float,
    start: float,
    low: float,
    high: float,
) -> float: ...
