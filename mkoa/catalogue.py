"""Finds an algorithm by what a user calls it."""

import os
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from mkoa import algorithms, limits
from mkoa.adapters import python_guesses
from mkoa.adapters.arguments import Guess
from mkoa.adapters.calls import LATER_ROLES, ROLES
from mkoa.adapters.compiled import Compiled
from mkoa.adapters.executable import PREFIX, Executable
from mkoa.adapters.function import Function
from mkoa.adapters.language import Language
from mkoa.adapters.languages import LANGUAGES, language_of
from mkoa.adapters.mealpy import Mealpy, is_optimizer
from mkoa.adapters.minion import Minion
from mkoa.adapters.python_call import PythonCall
from mkoa.adapters.python_signatures import declared, name_of
from mkoa.algorithm import Algorithm, Parameters
from mkoa.builtin import KEPLER_VARIANTS, BuiltIn, kepler_facts
from mkoa.core.facts import Facts

Method = str | os.PathLike[str] | Callable[..., object]
_MODULES = [
    module.name for module in pkgutil.iter_modules(algorithms.__path__) if module.name[0] != "_"
]
# By what a method begins with, as in "mealpy:OriginalPSO".
LIBRARIES: dict[str, type[Mealpy | Minion]] = {"mealpy": Mealpy, "minion": Minion}
_ADAPTERS: list[type[Algorithm]] = [Function, PythonCall, Mealpy, Executable]
_ADAPTERS += [language.algorithm for language in LANGUAGES]
# By their names, which manifests hold, for users' own algorithms.
ADAPTERS = {adapter.__name__: adapter for adapter in _ADAPTERS}


class NoCallFound(ValueError):
    """`attempt` says what became of the likeliest call, if there was one."""

    def __init__(self, method: Method, attempt: str = "") -> None:
        name = getattr(method, "__name__", None) or os.path.basename(str(method))
        said = attempt or "None of its arguments looks like an objective."
        form = Function.SIGNATURE if callable(method) else "(N, T, lb, ub, dim, fobj)"
        super().__init__(
            f"no call of {name} was found that works. {said}\nThe algorithm must take the "
            f"objective function as an argument, as in {form}. If its arguments differ, write "
            "out its call in algorithm.call (in minimize, the option call), with the names "
            f"{', '.join((*ROLES, *LATER_ROLES))}. Or let `mkoa wrap FILE` write a wrapper "
            "for you to finish"
        )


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


def _declares(function: Any, name: str) -> bool:
    """The options `call` and `compile` are for us, unless the function has such a parameter."""
    return any(parameter.name == name for parameter in declared(function))


def _as_asked(function: Any, options: Parameters) -> Any:
    """Compiled, or not."""
    if not _declares(function, "compile") and limits.switch("compile", options.get("compile")):
        return Compiled(function)
    if isinstance(function, Compiled) and options.get("compile") is False:
        return function.__wrapped__
    return function


def _file_of(method: Method) -> tuple[Language, Path] | None:
    if isinstance(method, str | os.PathLike) and not os.fspath(method).startswith(PREFIX):
        language = language_of(method)
        return (language, Path(method).expanduser()) if language else None
    return None


def guesses(method: Method, options: Parameters, equal_bounds: bool = False) -> Iterator[Guess]:
    """The calls that a method may want, the likeliest first. The user's own is the only one."""
    possible: Iterable[Guess] = [Guess(None, is_usual=True)]
    if file := _file_of(method):
        language, path = file
        call = _call_for(path.stem, options)
        possible = language.guesses(path, options, equal_bounds)
    elif callable(method) and not is_optimizer(method):
        call = None if _declares(method, "call") else _call_for(name_of(method), options)
        possible = python_guesses.guesses(method, options, equal_bounds)
    else:
        call = None
    made = set()
    for guess in [Guess(call, is_usual=True)] if call else possible:
        if guess.call not in made:
            made.add(guess.call)
            yield guess


def with_call(method: Method, options: Parameters, call: str | None) -> Algorithm:
    """`call` is that of one of the method's `guesses`."""
    if is_optimizer(method):
        return Mealpy(method)
    if callable(method):
        function = _as_asked(method, options)
        return PythonCall(function, call) if call else Function(function)
    if not isinstance(method, str | os.PathLike):
        raise TypeError(f"method must be a name or a function, not {method!r}")
    if (file := _file_of(method)) and call:
        return file[0].of_file(file[1], call)
    name = os.fspath(method)
    if name.startswith(PREFIX):
        return Executable(name)
    algorithm = _named(name)
    sys.audit("mkoa.built_in", "algorithm", name)  # So a study knows that a user's code needs it.
    return algorithm


def get_algorithm(method: Method, options: Parameters | None = None) -> Algorithm:
    """A built-in by name, a library's, or a user's with its likeliest call, which is not tried."""
    guess = next(guesses(method, options or {}), None)
    if guess is None:
        raise NoCallFound(method)
    return with_call(method, options or {}, guess.call)
