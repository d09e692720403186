"""What all laws share that are made from another law and keep its parameters."""

from collections.abc import Sequence
from typing import TypeVar

from pygamlss.families._algebra import Expr, partial_derivative
from pygamlss.families._law import Law, Start, Weights, working_weight

_Value = TypeVar("_Value")


class Wrapper(Law):
    """A law with the arguments of `base`.

    A subclass may declare one of them again, to change its default or domain. Parameters with new names are added
    after the base's last. The closed forms that a subclass builds on the base's are dropped where the base has none.
    """

    base: Law
    built_on_base: tuple[str, ...] = ("quantile", "mean", "variance")

    def __init__(self) -> None:
        own, inherited = self.arguments, list(self.base.arguments)
        self.added = [name for name in own if name not in inherited]
        end = 1 + inherited.index(list(self.base.parameters)[-1])
        declared = self.base.arguments | own
        self.arguments = {name: declared[name] for name in (*inherited[:end], *self.added, *inherited[end:])}
        for name in self.built_on_base:
            if getattr(self.base, name) is None:
                setattr(self, name, None)

    def of_base(self, values: Sequence[_Value]) -> list[_Value]:
        """Pick the base's arguments from all of them."""
        return [x for name, x in zip(self.arguments, values, strict=True) if name not in self.added]

    def of_added(self, values: Sequence[_Value]) -> list[_Value]:
        return [x for name, x in zip(self.arguments, values, strict=True) if name in self.added]

    def weights_of_base(self, y: Expr, *values: Expr) -> Weights:
        """Return the base's working weights, with the base's own scores where they are squared scores."""
        base, own = self.base, self.of_base(values)
        positions = [1 + list(base.arguments).index(name) for name in base.parameters]
        return tuple(
            working_weight(weight, partial_derivative(base.log_density, [y, *own], j))
            for weight, j in zip(base.weights(y, *own), positions, strict=True)
        )

    def has_moment(self, order: int, *values: Expr) -> Expr:
        return self.base.has_moment(order, *self.of_base(values))

    def kink(self, *values: Expr) -> Expr | None:
        return self.base.kink(*self.of_base(values))

    def mirror(self, *parameters: float) -> Start | None:
        count = len(self.base.parameters)
        mirrored = self.base.mirror(*parameters[:count])
        return mirrored and (*mirrored, *parameters[count:])

    def constraint(self, *values: Expr) -> tuple[Expr, str] | None:
        return self.base.constraint(*self.of_base(values))
