"""A Python function or class with a call of its own, such as `GWO(fobj, lb, ub, dim, N, T)`."""

import builtins
import inspect
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from mkoa.adapters.call_helpers import HELPERS, Chain
from mkoa.adapters.calls import LATER_ROLES, ROLES, Call, usually_one
from mkoa.adapters.compiled import OfFunction
from mkoa.adapters.python_guesses import usual_call
from mkoa.adapters.python_signatures import PLAIN, is_chained, positional, usual_roles, ways_to_run
from mkoa.adapters.signature_adapter import NEEDED, SignatureAdapter
from mkoa.algorithm import Parameters
from mkoa.objective import Objective
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.run import Budget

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


def _defaults(function: Callable[..., object], call: Call) -> dict[str, Any]:
    """Of the parameters that the call passes on."""
    steps = [step for way in ways_to_run(function) for step in way if step.text in call.text]
    defaults: dict[str, Any] = {}
    for parameter in (parameter for step in steps for parameter in step.parameters):
        if parameter.default is parameter.empty:
            defaults[parameter.name] = 1 if usually_one(parameter.name) else NEEDED
        elif isinstance(parameter.default, PLAIN):
            defaults[parameter.name] = parameter.default
    defaults.pop("population", None)
    for parameter, role in zip(positional(function), usual_roles(function) or (), strict=False):
        if role == "N" and type(parameter.default) is int:
            defaults["population"] = parameter.default
    used = {*call.names, *(["population"] if "N" in call.names else [])} - {*ROLES}
    # A generator that is left to itself repeats too, and runs were stored so.
    stay_unset = {name for name in LATER_ROLES if defaults.get(name, NEEDED) is None}
    if call.text != usual_call(function):
        stay_unset = set()
    used -= {*LATER_ROLES} - stay_unset
    return {name: value for name, value in defaults.items() if name in used}


def _globals(function: Callable[..., object]) -> dict[str, Any]:
    plain = (
        vars(function).get("__init__") if inspect.isclass(function) else inspect.unwrap(function)
    )
    return getattr(plain, "__globals__", {})


class PythonCall(SignatureAdapter, OfFunction):
    def __init__(self, function: Callable[..., object], call: str) -> None:
        self.function, self._globals, chosen = function, _globals(function), Call(call)
        chosen.require_objective()
        defaults = _defaults(function, chosen)
        words = "lambda", "for", "in", "if", "else", "and", "or", "not"
        known = {*self._globals, *vars(builtins), *words, *HELPERS} - defaults.keys()
        super().__init__(chosen, defaults, known)
        self._is_chained = is_chained(function, chosen.text)
        try:
            self._code = compile(chosen.text.strip().rstrip(";"), "<algorithm.call>", "eval")
        except SyntaxError as error:
            raise ValueError(f"call is not valid Python ({error.msg}): {chosen.text}") from None

    def _chained(self, *arguments: Any, **keywords: Any) -> Chain:
        return Chain(self.function(*arguments, **keywords))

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
        later = {"bounds": fun.box, "seed": seed % 2**31, "rng": np.random.default_rng(seed)}
        unset = dict.fromkeys(self._defaults)
        callee = self._chained if self._is_chained else self.function
        scope = {**later, **unset, **names, **box, "fobj": fun, self.call.function: callee}
        returned = eval(self._code, {**HELPERS, **self._globals, **scope})
        if inspect.isgenerator(returned):  # It works only while it is asked for more.
            returned = deque(returned, maxlen=1)
        fun.report(returned)
