"""Finds the algorithm that a `method` names, in a user's file or in the library."""

import inspect
from typing import Any, NamedTuple

from mkoa.adapters.compiled import Compiled
from mkoa.adapters.mealpy import is_optimizer
from mkoa.adapters.python_call import PythonCall, has_this_form
from mkoa.algorithm import Algorithm, Parameters
from mkoa.catalogue import get_algorithm
from pipeline.errors import UserError
from pipeline.usercode.scripts import MAIN, Opened, Script, Scripts, is_script


class FoundAlgorithm(NamedTuple):
    algorithm: Algorithm
    method: str  # For a file, the name in it.
    script: Script | None = None


def _can_be_told(function: Any) -> bool:
    """A helper such as `initialization(N, dim, ub, lb)` takes bounds too, but no objective."""
    try:
        return has_this_form(function) and bool(PythonCall(function, None))
    except ValueError:
        return False


def _looks_like_one(value: Any) -> bool:
    if is_optimizer(value):
        return True
    return list(inspect.signature(value).parameters)[:1] == ["fun"] or _can_be_told(value)


def name_in(opened: Opened, name: str) -> str:
    """`name`, or if that is empty, the one thing in the file that could be an algorithm."""
    if language := opened.script.language:
        if name:
            raise UserError(f"a {language.suffix} file is one function, so leave out :{name}")
        return opened.script.path.stem
    if callable(opened.names.get(name)):
        return name
    possible = {
        title: value
        for title, value in opened.names.items()
        if inspect.isfunction(value) or isinstance(value, Compiled) or is_optimizer(value)
        if not title.startswith("_")
    }
    defined_here = {title: value for title, value in possible.items() if value.__module__ == MAIN}
    fitting = [
        title for title, value in (defined_here or possible).items() if _looks_like_one(value)
    ]
    usual = [t for t in fitting if list(inspect.signature(possible[t]).parameters)[:1] == ["fun"]]
    for candidates in (
        usual,
        fitting or list(defined_here),
        [t for t in defined_here if t == opened.script.path.stem],
    ):
        if not name and len(candidates) == 1:
            return candidates[0]
    fault = f"has no function {name!r}" if name else "does not hold exactly one algorithm"
    choices = ", ".join(defined_here or fitting) or "none is defined"
    raise UserError(f"{opened.script.path} {fault}; write FILE.py:NAME with one of: {choices}")


def choose_algorithm(method: str, options: Parameters, scripts: Scripts) -> FoundAlgorithm:
    if not is_script(method):
        return FoundAlgorithm(get_algorithm(method), method)
    opened, name = scripts.open(method)
    name, script = name_in(opened, name), opened.script
    implementation = script.path if script.language else opened.names[name]
    return FoundAlgorithm(get_algorithm(implementation, options), name, script)
