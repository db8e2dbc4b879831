"""Finds an algorithm by what a user calls it."""

import inspect
import os
import pkgutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mkoa import algorithms, limits
from mkoa.adapters.compiled import Compiled
from mkoa.adapters.function import Function
from mkoa.adapters.languages import LANGUAGES, language_of
from mkoa.adapters.mealpy import Mealpy, is_optimizer
from mkoa.adapters.minion import Minion
from mkoa.adapters.python_call import PythonCall, has_this_form
from mkoa.algorithm import Algorithm, Parameters
from mkoa.builtin import KEPLER_VARIANTS, BuiltIn, kepler_facts
from mkoa.core.facts import Facts

Method = str | os.PathLike[str] | Callable[..., object]
_MODULES = [
    module.name for module in pkgutil.iter_modules(algorithms.__path__) if module.name[0] != "_"
]
# By what a method begins with, as in "mealpy:OriginalPSO".
LIBRARIES: dict[str, type[Mealpy | Minion]] = {"mealpy": Mealpy, "minion": Minion}
_ADAPTERS: list[type[Algorithm]] = [Function, PythonCall, Mealpy]
_ADAPTERS += [language.algorithm for language in LANGUAGES]
# By their names, which manifests hold, for users' own algorithms.
ADAPTERS = {adapter.__name__: adapter for adapter in _ADAPTERS}


def method_names() -> list[str]:
    """The names of the built-in algorithms.

    Returns
    -------
    list of str
        In alphabetical order. Each is a `method` of `minimize`, and an `algorithm` of a study.

    Examples
    --------
    >>> "jso" in mkoa.method_names()
    True
    """
    return sorted({*KEPLER_VARIANTS, *_MODULES})


def facts_of(method: str) -> Facts | None:
    """Of a built-in algorithm or a library's, which need not be installed. Else None."""
    prefix, _, name = method.partition(":")
    if name and prefix in LIBRARIES:
        facts = LIBRARIES[prefix].facts
        return facts._replace(label=f"{name} ({facts.label})")
    if method in _MODULES:
        return _named(method).facts
    return kepler_facts(method)


def _named(method: str) -> Algorithm:
    prefix, colon, rest = method.partition(":")
    if colon and prefix in LIBRARIES:
        return LIBRARIES[prefix](rest)
    name = method.lower()
    if name in KEPLER_VARIANTS:
        return BuiltIn(name, "koa", dict.fromkeys(KEPLER_VARIANTS[name], True))
    if name not in method_names():
        raise ValueError(f"unknown algorithm {method!r}; choose from {', '.join(method_names())}")
    return BuiltIn(name, name, {})


def _call_for(name: str, options: Parameters) -> str | None:
    """Among several algorithms, a call is for the one that it names."""
    call = options.get("call")
    return call if isinstance(call, str) and call.partition("(")[0].strip() == name else None


def _of_function(function: Any, options: Parameters) -> Algorithm:
    """The options `call` and `compile` are for this, unless the function has such a parameter."""
    declared = inspect.signature(function).parameters
    compiles = "compile" not in declared and limits.switch("compile", options.get("compile"))
    if compiles:
        function = Compiled(function)
    elif isinstance(function, Compiled) and options.get("compile") is False:
        function = function.__wrapped__
    call = None if "call" in declared else _call_for(getattr(function, "__name__", ""), options)
    return PythonCall(function, call) if call or has_this_form(function) else Function(function)


def get_algorithm(method: Method, options: Parameters | None = None) -> Algorithm:
    """A built-in by name, `mealpy:CLASS`, `minion:NAME`, or a user's function, class or file."""
    if is_optimizer(method):
        return Mealpy(method)
    if callable(method):
        return _of_function(method, options or {})
    if not isinstance(method, str | os.PathLike):
        raise TypeError(f"method must be a name or a function, not {method!r}")
    name = os.fspath(method)
    if language := language_of(name):
        path = Path(name).expanduser()
        return language.algorithm.of_file(path, _call_for(path.stem, options or {}))
    algorithm = _named(name)
    sys.audit("mkoa.built_in", "algorithm", name)  # So a study knows that a user's code needs it.
    return algorithm
