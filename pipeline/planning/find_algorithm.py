"""Finds the algorithm that a `method` names, in a user's file or in the library, and its call."""

import inspect
from dataclasses import replace
from enum import EnumType
from typing import Any, NamedTuple

from mkoa.adapters import executable
from mkoa.adapters.arguments import named_role
from mkoa.adapters.compiled import Compiled
from mkoa.adapters.mealpy import is_optimizer
from mkoa.adapters.python_signatures import (
    arguments_of,
    declared,
    has_six_argument_form,
    text_of,
    usual_roles,
    ways_to_run,
)
from mkoa.algorithm import Algorithm
from mkoa.builtin import BuiltIn
from mkoa.catalogue import get_algorithm
from mkoa.core.fingerprint import version
from mkoa.trial.settling import Settled, with_options
from pipeline.errors import UserError
from pipeline.trials.algorithms import Request, Verdict
from pipeline.trials.trials import Trials
from pipeline.usercode.scripts import MAIN, Opened, Scripts, is_script


class FoundAlgorithm(NamedTuple):
    algorithm: Algorithm
    request: Request  # With its script, if it has one.
    verdict: Verdict  # Its method is, for a file, the name in that.


def _takes_fun(value: Any) -> bool:
    return [parameter.name for parameter in declared(value)][:1] == ["fun"]


def _has_a_usual_form(value: Any) -> bool:
    """A helper such as `initialization(N, dim, ub, lb)` takes bounds too, but no objective."""
    if inspect.isclass(value):
        return is_optimizer(value)
    return _takes_fun(value) or (has_six_argument_form(value) and bool(usual_roles(value)))


def takes_an_objective(value: Any) -> bool:
    text = text_of(value)
    arguments = (argument for way in ways_to_run(value) for argument in arguments_of(way, text))
    return any(a.is_called or named_role(a.name) == "fobj" for a in arguments)


def definitions(opened: Opened) -> dict[str, Any]:
    """The public functions and classes that the file defines; or, without any, those it imports."""
    possible = {
        title: value
        for title, value in opened.names.items()
        if inspect.isfunction(value) or inspect.isclass(value) or isinstance(value, Compiled)
        if not title.startswith("_") and not isinstance(value, EnumType)
    }
    defined_here = {title: value for title, value in possible.items() if value.__module__ == MAIN}
    imported = {title: value for title, value in possible.items() if _has_a_usual_form(value)}
    is_wanting = not any(map(takes_an_objective, defined_here.values()))
    has_functions = any(not inspect.isclass(v) or is_optimizer(v) for v in defined_here.values())
    return imported if imported and is_wanting and not has_functions else defined_here


class Names(NamedTuple):
    """What could be a file's algorithm."""

    possible: list[str]
    has_favourite: bool = True  # Whether the first is to be taken if it works.


def names_in(opened: Opened, name: str) -> Names:
    """`name` is the user's choice, if they made one."""
    stem = opened.script.path.stem
    if language := opened.script.language:
        if name:
            raise UserError(f"a {language.suffix} file is one function, so leave out :{name}")
        return Names([stem])
    if callable(opened.names.get(name)):
        return Names([name])
    possible = definitions(opened)
    if not possible:
        raise UserError(
            f"{opened.script.path} defines no function or class; put the algorithm in a function"
        )
    usual = [title for title, value in possible.items() if _has_a_usual_form(value)]
    ours = [title for title in usual if _takes_fun(possible[title])]
    likely = [t for t, value in possible.items() if t in usual or takes_an_objective(value)]
    namesakes = [title for title in likely or possible if title.lower() == stem.lower()]
    if not name and len(ours) == 1:
        return Names(ours)
    for candidates in (usual, likely or list(possible), namesakes) if not name else ():
        if len(candidates) == 1:
            return Names(list(dict.fromkeys([*candidates, *likely])))
    if likely and not name and not usual:
        return Names(likely, has_favourite=False)
    fault = f"has no function {name!r}" if name else "does not hold exactly one algorithm"
    choices = ", ".join(usual or possible)
    raise UserError(f"{opened.script.path} {fault}; write FILE.py:NAME with one of: {choices}")


def _others_revision(request: Request) -> str:
    """Of what is not the user's, and decides how a trial ends."""
    if request.script is None:
        return get_algorithm(request.methods[0]).revision(request.budget)
    language = request.script.language
    return language.algorithm.adapter_revision(request.budget) if language else version("numpy")


def find_algorithm(request: Request, scripts: Scripts, trials: Trials) -> FoundAlgorithm:
    """The request has the method as the user wrote it, and no script yet."""
    (method,) = request.methods
    names: dict[str, Any] = {}
    if method.startswith(executable.PREFIX):
        request = replace(request, script=scripts.program(method))
    elif is_script(method):
        opened, name = scripts.open(method)
        methods, has_favourite = names_in(opened, name)
        request = replace(
            request, script=opened.script, methods=methods, has_favourite=has_favourite
        )
        names = {request.methods[0]: opened.script.path} if opened.script.language else opened.names
    elif isinstance(algorithm := get_algorithm(method), BuiltIn):
        return FoundAlgorithm(algorithm, request, Verdict(method, Settled(), []))
    verdict = trials.verdict(request, _others_revision(request))
    options = with_options(request.options, verdict.settled)
    algorithm = get_algorithm(names.get(verdict.method, verdict.method), options)
    return FoundAlgorithm(algorithm, request, verdict)
