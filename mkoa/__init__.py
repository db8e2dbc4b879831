"""Compiled metaheuristics and benchmark problems behind one evaluator."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mkoa.adapters.compiled import compiled
    from mkoa.catalogue import method_names
    from mkoa.conformance import check_algorithm
    from mkoa.optimize import minimize
    from mkoa.problems import get_problem
    from mkoa.problems.kinds import Binary, Choice, Integer, Permutation, Real
    from mkoa.problems.problem import Problem

__version__ = "0.3.0"
__all__ = [
    "Binary",
    "Choice",
    "Integer",
    "Permutation",
    "Problem",
    "Real",
    "check_algorithm",
    "compiled",
    "get_problem",
    "method_names",
    "minimize",
]

# Each loads Numba, for which a process that only logs or draws must not wait.
_MODULES = {
    **dict.fromkeys(("Binary", "Choice", "Integer", "Permutation", "Real"), "problems.kinds"),
    "Problem": "problems.problem",
    "check_algorithm": "conformance",
    "compiled": "adapters.compiled",
    "get_problem": "problems",
    "method_names": "catalogue",
    "minimize": "optimize",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(f"mkoa.{_MODULES[name]}"), name)
    if name.isidentifier() and find_spec(f"mkoa.{name}"):
        return import_module(f"mkoa.{name}")
    raise AttributeError(f"module 'mkoa' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
