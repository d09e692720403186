"""R's ``*.control`` helpers: their settings may be given through them, or to the term itself."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any

from pygamlss._errors import UnusedArgumentWarning, did_you_mean, warn
from pygamlss.terms._expression import Expression, call, python_spelling, r_spelling, var
from pygamlss.terms._kinds import SMOOTH_KINDS, BySignature, Role
from pygamlss.terms._smooth import Smooth

Control = Callable[..., dict[str, Any]]


def present(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments that were given."""
    return {name: value for name, value in arguments.items() if value is not None}


def column(x: Any) -> Any:
    """Take a string for the name of a column."""
    return var(x) if isinstance(x, str) else x


def term_object(kind: str, x: str | Expression, settings: Mapping[str, Any], **arguments: Any) -> Expression:
    """Write the call of a term, with only the arguments that were given."""
    return call(kind, column(x), **present(arguments), **settings)


@cache
def _settings_of(helper: Control) -> Mapping[str, Any]:
    return inspect.signature(helper).parameters


@dataclass(frozen=True)
class Settings:
    """The settings that the user gave to one term of a kind."""

    kind: str
    given: Mapping[str, Any]

    @classmethod
    def of(cls, kind: str, helper: Control, control: Any, direct: Mapping[str, Any]) -> "Settings":
        if control is not None and not isinstance(control, Mapping):
            raise TypeError(f"control must come from {r_spelling(helper.__name__)}(), not be {control!r}")
        known, given = _settings_of(helper), present(direct)
        for name in given.keys() - known.keys():
            raise TypeError(f"there is no argument {r_spelling(name)!r}.{did_you_mean(name, known)}")
        for written, value in (control or {}).items():
            if (name := python_spelling(written)) not in known:
                raise TypeError(f"control has no setting {written!r}.{did_you_mean(name, known)}")
            if name in given:
                raise TypeError(f"{written} is given both directly and in control")
            given[name] = value
        return cls(kind, present(given))

    def get(self, name: str, default: Any = None) -> Any:
        return self.given.get(name, default)

    def unused(self, reason: str, *names: str, **arguments: Any) -> None:
        """Warn of those among these settings and arguments that were given."""
        if found := [*(name for name in names if name in self.given), *present(arguments)]:
            listed = " and ".join(map(r_spelling, found))
            warn(f"{self.kind}() {reason}, so {listed} can have no effect.", UnusedArgumentWarning)


def same_control(helper: Control, kind: str) -> Control:
    """Return another kind's helper under the name that it has for this one."""

    @wraps(helper)
    def renamed(*arguments: Any, **keywords: Any) -> dict[str, Any]:
        return helper(*arguments, **keywords)

    renamed.__name__ = renamed.__qualname__ = f"{kind}_control"
    renamed.__doc__ = f"Collect settings for ``{kind}(control=)``, as `{helper.__name__}` does. R: ``{kind}.control``."
    return renamed


def helpers_of(helper: Control) -> dict[str, Control]:
    return {helper.__name__: helper, r_spelling(helper.__name__): helper}


def register(
    kind: str, build: Callable[..., Smooth], helper: Control, variables: Mapping[str, Role] | None = None
) -> None:
    """Add a kind. Its arguments are those of `build` after the `Settings`, then ``control``, then the helper's."""
    own = list(inspect.signature(build).parameters.values())[1:]
    names = _settings_of(helper)

    def with_settings(control: Any = None, **arguments: Any) -> Smooth:
        direct = {name: arguments.pop(name) for name in names if name in arguments}
        return build(Settings.of(kind, helper, control, direct), **arguments)

    last = inspect.Parameter("control", inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None)
    named = [each.replace(kind=each.KEYWORD_ONLY) for each in names.values()]
    vars(with_settings)["__signature__"] = inspect.Signature([*own, last, *named])
    SMOOTH_KINDS[kind] = BySignature(with_settings, variables or {"x": "number"}, helpers_of(helper))
