"""The draws that a model can hold."""

from dataclasses import dataclass

from pygamlss._arrays import Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws of the model's coordinates, of shape (chains, draws, coordinates)."""

    theta: Floats
