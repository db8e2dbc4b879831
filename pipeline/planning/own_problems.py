"""Finds the problems of a user's file."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mkoa import limits
from mkoa.adapters.language import ForeignError, Language
from mkoa.problems import function_name
from mkoa.problems.arguments import COLUMNS
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite
from pipeline.errors import UserError, checking
from pipeline.model.jobs import SETUP_KEYS, Node
from pipeline.usercode import setups
from pipeline.usercode.families import family, problems_in, takes_dim
from pipeline.usercode.scripts import Opened, Script, Scripts, loaded, own_traceback


class OwnProblems(NamedTuple):
    built: dict[str, Problem]
    fields: dict[str, Any]  # Of each one's `ProblemSpec`.
    notes: list[str]


def chosen_functions(suite: Suite, functions: Any) -> list[str]:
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


def refuse_setup(node: Node, why: str) -> None:
    given = [key for key in SETUP_KEYS if node.get(key) is not None]
    if given:
        raise UserError(f"suite.{given[0]} is for a .m file, and {why}; leave it out")


def _of_family(script: Script, name: str, dim: int | None) -> dict[str, Problem]:
    try:
        with loaded(script) as module:
            found = family(vars(module), name, dim, 0)
    except (Exception, SystemExit) as error:
        mend = "Give its dimension, as in suite.dim=10,30.\n" if dim is None else ""
        raise UserError(f"{name} in {script.path} fails. {mend}{own_traceback(error)}") from None
    if not found:
        raise UserError(
            f"{name} in {script.path} must be a mkoa.Problem, a list or dictionary of them, or a "
            "function of dim that returns any of these"
        )
    return found


def _unkept(opened: Opened, found: dict[str, Problem]) -> list[str]:
    kept = len(set(map(id, found.values())))
    if opened.problems_made <= kept:
        return []
    return [
        f"{opened.script.path.name} makes {opened.problems_made} problems, and keeps only {kept}. "
        "To run all, put them in a list or a dictionary."
    ]


def _of_python(opened: Opened, only: str, functions: Any, dim: int | None) -> OwnProblems:
    script, path, value = opened.script, opened.script.path, opened.names.get(only)
    is_maker = callable(value) and not isinstance(value, Problem)
    makers = [f"suite={path.name}:{name}" for name, f in opened.names.items() if takes_dim(f)]
    if dim is not None and not is_maker:
        mend = makers[0] if makers else f"suite={path.name}:NAME, where NAME(dim) returns a problem"
        raise UserError(
            f"a problem of your own has the dimension of its bounds; leave out suite.dim, or "
            f"give {mend}"
        )
    fields: dict[str, Any] = {"script": script}
    notes: list[str] = []
    if is_maker or isinstance(value, dict | list | tuple):
        found = _of_family(script, only, dim)
        fields |= {"family": only, "asked_dim": dim}
    else:
        if only and functions is not None:
            raise UserError(f"{path}:{only} already picks one problem; leave out suite.functions")
        with checking(str(path)):
            found = problems_in(opened.names)
        functions, notes = only or functions, [] if only else _unkept(opened, found)
    if not found:
        mend = f"give {makers[0]}" if makers else "add: name = mkoa.Problem(f, bounds)"
        raise UserError(f"{path} defines no problem; {mend}")
    suite = Suite(path.name, list(found), lambda function, _: found[function])
    built = {function: found[function] for function in chosen_functions(suite, functions)}
    for function, problem in built.items():
        _check_axes(function, problem)
    return OwnProblems(built, fields, notes)


def _of_language(
    language: Language, script: Script, functions: Any, node: Node, scripts: Scripts
) -> OwnProblems:
    if functions is not None and not isinstance(functions, list):
        functions = [functions]
    given = {key: node[key] for key in ("dim", *SETUP_KEYS) if node.get(key) is not None}
    if data := scripts.hashes(setups.data_files(given)):
        script = replace(script, named=script.named | data)
        given["data"] = list(data.values())
    given |= {setups.PASSES_FUNCTION: True} if functions else {}
    path, setup, built = script.path, setups.setup_of(given), {}
    for function in language.problem_names(path, list(map(str, functions or ())), setup):
        try:
            with language.open_problem(path, function, 0, setup) as problem:
                built[function] = problem
        except ForeignError as error:
            raise UserError(f"{path} fails: {error}") from None
    fields = {"script": script, "setup": given, "asked_dim": setup.dim}
    return OwnProblems(
        built, fields, [note for problem in built.values() for note in problem.notes]
    )


def own_problems(node: Node, scripts: Scripts) -> OwnProblems:
    opened, only = scripts.open(str(node["file"]))
    dim, functions = node.get("dim"), node.get("functions")
    if dim is not None:
        dim = limits.count("suite.dim", dim, limits.DIMENSION)
    language = opened.script.language
    if language is None:
        refuse_setup(node, "a Python file sets this in mkoa.Problem(...)")
        return _of_python(opened, only, functions, dim)
    if only and functions is not None:
        raise UserError(f"{node['file']} already picks one problem; leave out suite.functions")
    return _of_language(language, opened.script, only or functions, node | {"dim": dim}, scripts)
