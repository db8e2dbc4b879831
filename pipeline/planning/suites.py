"""Finds the problems that a config's `suite` names, in a user's file or in the library."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mkoa import limits
from mkoa.adapters.language import ForeignError, Language
from mkoa.core.jit import Floats
from mkoa.problems import check_dim, function_name, get_problem, get_suite
from mkoa.problems.arguments import COLUMNS
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite
from mkoa.trial.settling import telling_boxes
from pipeline.compat.released_names import FIRST_SUITES
from pipeline.errors import UserError
from pipeline.model.cells import ProblemSpec
from pipeline.model.jobs import Node
from pipeline.usercode.scripts import Opened, Scripts, split_spec


def _chosen(suite: Suite, functions: Any) -> list[str]:
    if functions is None:
        return list(suite.functions)
    listed = functions if isinstance(functions, list) else [functions]
    if not listed:
        raise ValueError(f"suite.functions is empty; choose from {', '.join(suite.choices)}")
    return list(dict.fromkeys(function_name(suite, function) for function in listed))


def _check_axes(function: str, problem: Problem) -> None:
    """A run would miss a mistaken axis if its batches have as many points as variables."""
    if problem.vectorized and problem.dim > 1:
        count = 3 if problem.dim == 2 else 2
        try:
            problem.compute(np.tile(problem.bounds.mean(axis=1), (count, 1)), np.zeros((count, 3)))
        except Exception as error:
            if COLUMNS in str(error):  # Any other fault is for the runs to report.
                raise UserError(f"{function}: {error}") from None


def _of_python(opened: Opened, functions: Any) -> dict[str, Problem]:
    path = opened.script.path
    found = {name: value for name, value in opened.names.items() if isinstance(value, Problem)}
    if not found:
        raise UserError(f"{path} defines no problem; add: name = mkoa.Problem(f, bounds)")
    suite = Suite(path.name, list(found), lambda function, _: found[function])
    chosen = {function: found[function] for function in _chosen(suite, functions)}
    for function, problem in chosen.items():
        _check_axes(function, problem)
    return chosen


def _of_language(language: Language, path: Path, functions: Any) -> dict[str, Problem]:
    if functions and not isinstance(functions, list):
        functions = [functions]
    found = {}
    for function in language.problem_names(path, [str(name) for name in functions or ()]):
        try:
            with language.open_problem(path, function, 0) as problem:
                found[function] = problem
        except ForeignError as error:
            raise UserError(f"{path} fails: {error}") from None
    return found


def own_suite(node: Node) -> str:
    """The name of a user's suite, else empty. Their runs' keys hold it, so it never changes."""
    if not node.get("file"):
        return ""
    path, _ = split_spec(str(node["file"]))
    name = str(node.get("name") or Path(path).expanduser().resolve().stem)
    return f"own_{name}" if name in FIRST_SUITES else name


def _dimensions(name: str, functions: Any, dim: Any) -> dict[str, Any]:
    """For each chosen function of a built-in suite, the dimension to ask for."""
    suite = get_suite(name)
    chosen = _chosen(suite, functions)
    if dim is not None:
        check_dim(name, limits.count("dim", dim, limits.DIMENSION))
    if functions is None:
        chosen = [function for function in chosen if (function, dim) not in suite.gaps]
    return {function: None if function in suite.fixed else dim for function in chosen}


class Problems(NamedTuple):
    specs: list[ProblemSpec]
    boxes: list[Floats]  # Those in which to try an algorithm.


def problems_of(node: Node, scripts: Scripts) -> Problems:
    name, dim, functions, script = node.get("name"), node.get("dim"), node.get("functions"), None
    if node.get("file"):
        opened, only = scripts.open(str(node["file"]))
        if dim is not None:
            raise UserError(
                "a problem of your own has the dimension of its bounds; leave out suite.dim"
            )
        if only and functions is not None:
            raise UserError(f"{node['file']} already picks one problem; leave out suite.functions")
        script, functions = opened.script, only or functions
        if script.language:
            built = _of_language(script.language, script.path, functions)
        else:
            built = _of_python(opened, functions)
        name, asked = own_suite(node), dict.fromkeys(built)
    else:
        asked = _dimensions(name := str(name), functions, dim)
        built = {
            function: get_problem(name, function, asked_dim)
            for function, asked_dim in asked.items()
        }
    specs = [
        ProblemSpec(
            name, f, p.dim, p.optimum, p.maximize, p.constrained, asked[f] and p.dim, script
        )
        for f, p in built.items()
    ]
    return Problems(specs, telling_boxes([problem.bounds for problem in built.values()]))
