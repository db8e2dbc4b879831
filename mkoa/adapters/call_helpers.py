"""What a Python call may use, beside the names of the roles and of the user's own module."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from mkoa.adapters.arguments import named_role
from mkoa.objective import Objective


def with_extras(fobj: Objective) -> Callable[..., Any]:
    """For code that passes more than the point, such as its dimension."""
    return lambda *arguments, **_: fobj(next(filter(np.ndim, arguments)))


def of_numbers(fobj: Objective) -> Callable[..., Any]:
    """For code that passes the coordinates one by one."""
    return lambda *coordinates: fobj(coordinates)


class AsProblem:
    """For code that wants an object. It has any attribute whose name says what that is."""

    def __init__(self, fobj: Objective) -> None:
        low, high = fobj.box.T
        self._parts = {"fobj": fobj, "lb": low, "ub": high, "bounds": fobj.box, "dim": len(low)}

    def __call__(self, x: Any) -> Any:
        return self.fobj(x)

    def __getattr__(self, name: str) -> Any:
        role = None if name.startswith("_") else named_role(name.removeprefix("get_"))
        if role is None or role not in self._parts:
            raise AttributeError(f"the problem has no attribute {name!r}")
        part = self._parts[role]
        return (lambda: part) if name.startswith("get_") and role != "fobj" else part


class Chain:
    """Stands for an object, so that one expression can call several of its methods in turn."""

    def __init__(self, instance: Any) -> None:
        self._instance = instance

    def repeat(self, method: str, times: int) -> None:
        for _ in range(times):
            getattr(self._instance, method)()

    def __getattr__(self, name: str) -> Callable[..., "Chain"]:
        def call(*arguments: Any, **keywords: Any) -> "Chain":
            getattr(self._instance, name)(*arguments, **keywords)
            return self

        return call


HELPERS = {
    "np": np,
    "namespace": SimpleNamespace,
    "with_extras": with_extras,
    "of_numbers": of_numbers,
    "as_problem": AsProblem,
}
