"""An algorithm's parameters: a `NamedTuple` whose annotations give the valid values.

`Annotated[float, low, high]` is a range, `Annotated[int, least]` a count, and `Literal` a choice.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np

from mkoa import limits

Share = Annotated[float, 0.0, 1.0]
Factor = Annotated[float, 0.0, math.inf]
Population = Annotated[int, 4]


def refuse_unknown(given: Mapping[str, Any], known: Any, owner: str) -> None:
    for name in given:
        if name not in known:
            choices = f"choose from {', '.join(known)}" if known else "it has none"
            raise ValueError(f"{owner} has no parameter {name!r}; {choices}")


def _check(name: str, kind: Any, value: Any) -> Any:
    if kind is bool:
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be true or false, not {value!r}")
        return bool(value)
    if get_origin(kind) is Literal:
        if str(value) not in get_args(kind):
            raise ValueError(f"{name} must be one of {', '.join(get_args(kind))}, not {value!r}")
        return str(value)
    base, least, *most = get_args(kind)
    if base is int:
        return limits.count(name, value, limits.POPULATION, least)
    return limits.number(name, value, least, *most)


def checked(options: Any, given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """Every parameter of the class `options`, with `given` in place of the defaults.

    A count whose default is 0 is left to the algorithm, and is None outside compiled code.
    """
    refuse_unknown(given, options._fields, owner)
    values = {}
    for name, default in options._field_defaults.items():
        automatic = type(default) is int and default == 0
        value = given.get(name, None if automatic else default)
        kind = options.__annotations__[name]
        values[name] = None if automatic and value is None else _check(name, kind, value)
    return values


def for_compiled_code(options: Any, values: Mapping[str, Any]) -> Any:
    """Checked values as an instance of `options`, with each choice as its position."""
    kinds = options.__annotations__
    plain = {
        name: get_args(kinds[name]).index(value) if isinstance(value, str) else value
        for name, value in values.items()
        if value is not None
    }
    return options(**plain)
