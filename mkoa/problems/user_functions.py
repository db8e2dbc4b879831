"""Turns each function that a user gives a problem into a function of the point."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mkoa.core.jit import Floats
from mkoa.problems.variables import Variables

_Parameter = inspect.Parameter


@dataclass(frozen=True)
class WithArguments:
    """Calls a user's function of the point."""

    function: Callable[..., Any]
    args: Sequence[Any]

    def __call__(self, x: Floats, *leading: Any) -> Any:
        return self.function(*leading, x, *self.args)


@dataclass(frozen=True)
class ByName:
    """Calls a user's function of the variables, at a rounded point."""

    function: Callable[..., Any]
    variables: Variables
    names: list[str]  # Of the variables that it takes.
    further: dict[str, Any]  # Its other arguments.
    takes_keywords: bool

    def __call__(self, x: Floats, *leading: Any) -> Any:
        arguments = {name: self.variables.value(name, x) for name in self.names} | self.further
        if self.takes_keywords:
            return self.function(*leading, **arguments)
        return self.function(*leading, *arguments.values())


def _parameters(function: Callable[..., Any]) -> list[_Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # Some built-in functions have no signature.
        return [_Parameter("values", _Parameter.VAR_POSITIONAL)]


def _by_name(
    function: Callable[..., Any], role: str, variables: Variables, args: Sequence[Any], leading: int
) -> ByName:
    """It gets the variables that it names, after `leading` arguments. `args` fill the rest."""
    parameters, names = _parameters(function), list(variables.kinds)
    by_keyword = _Parameter.POSITIONAL_OR_KEYWORD, _Parameter.KEYWORD_ONLY
    named = [parameter for parameter in parameters[leading:] if parameter.kind in by_keyword]
    kinds = {parameter.kind for parameter in parameters}
    by_position = kinds & {_Parameter.VAR_POSITIONAL, _Parameter.POSITIONAL_ONLY}
    if _Parameter.VAR_KEYWORD not in kinds:
        names = [name for name in names if name in (parameter.name for parameter in named)]
    if by_position and not names:
        further = {f"*{number}": value for number, value in enumerate(args)}
        return ByName(function, variables, list(variables.kinds), further, takes_keywords=False)
    others = [parameter for parameter in named if parameter.name not in names]
    lacking = [other.name for other in others[len(args) :] if other.default is other.empty]
    if lacking:
        raise TypeError(
            f"{role} takes {lacking[0]}, which is no variable; name its parameters "
            f"{', '.join(variables.kinds)}"
        )
    further = {other.name: value for other, value in zip(others, args, strict=False)}
    return ByName(function, variables, names, further, takes_keywords=True)


def of_point(
    function: Any,
    role: str,
    variables: Variables | None,
    args: Sequence[Any] = (),
    leading: int = 0,
) -> Callable[..., Any]:
    """It takes the point, and then the `leading` arguments that the user's function takes first."""
    if not callable(function):
        raise TypeError(f"{role} must be a function, not {function!r}")
    if variables:
        return _by_name(function, role, variables, args, leading)
    return WithArguments(function, args) if args or leading else function


def as_objective(
    function: Any, variables: Variables | None, args: Sequence[Any]
) -> Callable[..., Any]:
    """Unlike the others, it must take all that it is given. A misspelt name then shows."""
    if not callable(function):
        raise TypeError(f"the objective must be a function, not {type(function).__name__}")
    objective = of_point(function, "the objective", variables, args)
    if isinstance(objective, ByName):
        unused = [name for name in objective.variables.kinds if name not in objective.names]
        if unused:
            raise TypeError(
                f"the objective has no parameter {unused[0]}; give the objective a parameter with "
                "the name of each variable"
            )
        if len(objective.further) < len(args):
            raise TypeError(
                "the objective needs a parameter for each of args, beside the variables"
            )
    return objective
