"""Finds the problems that a config's `suite` names, in a user's file or in the library."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mkoa import limits
from mkoa.core.jit import Floats
from mkoa.problems import check_dim, get_problem, get_suite
from mkoa.problems.problem import Problem
from mkoa.trial.settling import telling_boxes
from pipeline.compat.released_names import FIRST_SUITES
from pipeline.model.cells import ProblemSpec
from pipeline.model.jobs import Node
from pipeline.planning.own_problems import chosen_functions, own_problems, refuse_setup
from pipeline.usercode.scripts import Scripts, split_spec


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
    chosen = chosen_functions(suite, functions)
    if dim is not None:
        check_dim(name, limits.count("dim", dim, limits.DIMENSION))
    if functions is None:
        chosen = [function for function in chosen if (function, dim) not in suite.gaps]
    return {function: None if function in suite.fixed else dim for function in chosen}


class Problems(NamedTuple):
    specs: list[ProblemSpec]
    boxes: list[Floats]  # Those in which to try an algorithm.
    notes: list[str]
    own_boxes: dict[tuple[str, str, int], Floats]  # By suite, function and dimension.


def _spec(suite: str, function: str, problem: Problem, **more: Any) -> ProblemSpec:
    facts = problem.dim, problem.optimum, problem.maximize, problem.constrained
    spec = ProblemSpec(suite, function, *facts, **more)
    return replace(
        spec, fresh_evaluations=problem.fresh_evaluations, has_drawing=problem.draw is not None
    )


def problems_of(node: Node, scripts: Scripts) -> Problems:
    if node.get("file"):
        built, fields, notes = own_problems(node, scripts)
        specs = [_spec(own_suite(node), name, problem, **fields) for name, problem in built.items()]
    else:
        refuse_setup(node, "a built-in suite has its own")
        suite, notes = str(node.get("name")), []
        asked = _dimensions(suite, node.get("functions"), node.get("dim"))
        built = {name: get_problem(suite, name, dim) for name, dim in asked.items()}
        specs = [
            _spec(suite, name, problem, asked_dim=asked[name] and problem.dim)
            for name, problem in built.items()
        ]
    boxes = telling_boxes([problem.bounds for problem in built.values()])
    are_own = (spec for spec in specs if spec.script)
    own_boxes = {(s.suite, s.function, s.dim): built[s.function].bounds for s in are_own}
    return Problems(specs, boxes, notes, own_boxes)
