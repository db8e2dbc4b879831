"""A Python optimiser of the six-argument kind, such as EvoloPy's `(objf, lb, ub, dim, N, T)`."""

import builtins
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from mkoa.adapters.calls import Call, clear_role, roles_of, usually_one
from mkoa.adapters.compiled import OfFunction
from mkoa.adapters.signature_adapter import NEEDED, SignatureAdapter
from mkoa.algorithm import Parameters
from mkoa.objective import Objective
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget

_PLAIN = (bool, int, float, str, type(None))
_ARITHMETIC = "add sub mul truediv pow radd rsub rmul rtruediv neg abs lt le gt ge"


class Limits(list[float]):
    """Bounds as a list, which much code asks for, that also calculates as an array does."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(np.array(self), name)

    def __getitem__(self, index: Any) -> Any:
        return (
            super().__getitem__(index)
            if isinstance(index, int | np.integer)
            else np.array(self)[index]
        )


def _as_array(method: str) -> Callable[..., Any]:
    return lambda self, *others: getattr(np.array(self), method)(*others)


for _name in _ARITHMETIC.split():
    setattr(Limits, f"__{_name}__", _as_array(f"__{_name}__"))
for _name in ("add", "mul"):  # A list would grow.
    setattr(Limits, f"__i{_name}__", _as_array(f"__{_name}__"))


def _positional(function: Callable[..., object]) -> list[inspect.Parameter]:
    declared = inspect.signature(function).parameters.values()
    return [p for p in declared if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]


def has_this_form(function: Callable[..., object]) -> bool:
    """Rather than `(fun, bounds, budget, rng)`."""
    positional = _positional(function)
    names = [parameter.name.lower() for parameter in positional]
    if {"bounds", "box"} & set(names[1:2]) or {"rng", "generator"} & set(names[3:4]):
        return False
    required = sum(parameter.default is parameter.empty for parameter in positional)
    return (
        required >= 6
        or bool({"lb", "ub"} & set(map(clear_role, names[:4])))
        or ({"lb", "ub"} <= set(map(clear_role, names[:required])))
    )


@lru_cache
def _body(code: Any) -> str:
    """Finding it takes as long as a short compiled run."""
    with suppress(OSError, TypeError):
        return inspect.getsource(code).partition(":\n")[2]
    return ""


def _inferred(function: Callable[..., object], name: str) -> tuple[Call, dict[str, Any]]:
    """The call, and the defaults of its further parameters."""
    source = _body(getattr(inspect.unwrap(function), "__code__", None))
    positional = _positional(function)
    roles = roles_of(
        name, [p.name for p in positional], lambda n: bool(re.search(rf"\b{n}\(", source))
    )
    arguments, defaults = [role for role in roles if role], dict[str, Any]()
    for parameter in inspect.signature(function).parameters.values():
        role = roles[positional.index(parameter)] if parameter in positional else None
        if role == "N" and type(parameter.default) is int:
            defaults["population"] = parameter.default
        elif role is None and parameter.kind not in (
            parameter.VAR_KEYWORD,
            parameter.VAR_POSITIONAL,
        ):
            if parameter.default is parameter.empty:
                defaults[parameter.name] = 1 if usually_one(parameter.name) else NEEDED
            elif isinstance(parameter.default, _PLAIN):
                defaults[parameter.name] = parameter.default
            else:
                continue
            arguments.append(f"{parameter.name}={parameter.name}")
    return Call(f"{name}({', '.join(arguments)})"), defaults


class PythonCall(SignatureAdapter, OfFunction):
    def __init__(self, function: Callable[..., object], call: str | None) -> None:
        self.function, self._globals = (
            function,
            getattr(inspect.unwrap(function), "__globals__", {}),
        )
        name = getattr(function, "__name__", "")
        try:
            inferred, defaults = _inferred(function, name if name.isidentifier() else "function")
        except ValueError:
            if call is None:
                raise
            inferred, defaults = Call(call), {}
        chosen = inferred if call is None else Call(call)
        used = set(chosen.names)
        if "N" in used:
            used.add("population")
        known = {*self._globals, *vars(builtins), "lambda", "np"} - defaults.keys()
        super().__init__(chosen, {k: v for k, v in defaults.items() if k in used}, known)
        try:
            self._code = compile(chosen.text.strip().rstrip(";"), "<algorithm.call>", "eval")
        except SyntaxError as error:
            raise ValueError(f"call is not valid Python ({error.msg}): {chosen.text}") from None

    def accepted(self) -> list[str]:
        return [*super().accepted(), "compile"]

    def parameters(self, given: Parameters) -> dict[str, Any]:
        return self.with_compile(super().parameters(given))

    @staticmethod
    def adapter_revision(budget: Budget, release: Release = CURRENT) -> str:
        return release.revision(CodePart("six-argument functions", __name__), budget=budget.kind)

    def invoke(
        self, fun: Objective, names: dict[str, Any], seed: int, columns: bool | None
    ) -> None:
        box = {
            k: Limits(names[k].tolist()) if np.ndim(names[k]) else float(names[k])
            for k in ("lb", "ub")
        }
        unset = dict.fromkeys(self._defaults)
        scope = {**unset, **names, **box, "fobj": fun, self.call.function: self.function}
        fun.report(eval(self._code, {"np": np, **self._globals, **scope}))
