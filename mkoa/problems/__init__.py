"""The built-in benchmark suites, one module each."""

import sys
from functools import lru_cache
from importlib import import_module

from mkoa import limits
from mkoa.problems.compiled_problem import CompiledProblem
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite
from mkoa.revisions import CURRENT, CodePart, Release

SUITES = (
    "cec2014",
    "cec2017",
    "cec2019",
    "cec2019_paper",
    "cec2020",
    "cec2020_rw",
    "cec2022",
    "engineering",
    "classic23",
    "classic",
    "classic_moved",
    "bbob",
    "opfunu",
)


def get_suite(name: str) -> Suite:
    if name not in SUITES:
        raise ValueError(f"unknown suite {name!r}; choose from {', '.join(SUITES)}")
    suite: Suite = import_module(f"{__name__}.{name}").SUITE
    return suite


def suite_revision(name: str, function: str = "", release: Release = CURRENT) -> str:
    """A hash that changes when the code gives other values for that function of the suite."""
    return release.revision(CodePart(name, f"{__name__}.{name}"), function=function)


def function_name(suite: Suite, function: str | int) -> str:
    """The suite's own spelling of a function given as "F5", "f5", "F05" or 5."""
    text = str(function).strip()
    number = text[1:] if text[:1] in "Ff" else text
    wanted = f"F{int(number)}" if number.isdecimal() else text
    if text in suite.choices:
        return text
    for name in suite.choices:
        if name.lower() in (text.lower(), wanted.lower(), f"rc{text}"):
            return name
    reason = f": {suite.withdrawn[wanted]}" if wanted in suite.withdrawn else ""
    choices = ", ".join(suite.choices)
    raise ValueError(f"{suite.title} has no function {text}{reason}; choose from {choices}")


def check_dim(suite: str, dim: object) -> None:
    if (dims := get_suite(suite).dims) and dim not in dims:
        choices = ", ".join(map(str, dims)) if len(dims) < 9 else f"{dims[0]} to {dims[-1]}"
        raise ValueError(f"{suite} is not defined for dim={dim}; choose from {choices}")


def get_problem(
    suite: str, function: str | int, dim: int | None = None, instance: int | None = None
) -> Problem:
    """A built-in problem.

    Parameters
    ----------
    suite : str
        Such as "cec2017" or "engineering". A wrong name lists them all.
    function : str or int
        Such as "F5", 5 or "spring".
    dim : int, optional
        By default the function's own dimension, or the suite's usual one.
    instance : int, optional
        For "bbob" only, where it is 1 by default.

    Returns
    -------
    Problem
        It takes a point (D,) or rows of points (n, D), and has `bounds`, `dim` and `optimum`.

    Raises
    ------
    ValueError
        If there is no such suite, function or dimension.

    Examples
    --------
    >>> problem = mkoa.get_problem("cec2017", "F5", dim=30)
    >>> problem.bounds.shape, problem.optimum
    ((30, 2), 500.0)
    """
    definition = get_suite(suite)
    sys.audit("mkoa.built_in", "suite", suite)  # So a study knows that a user's code needs it.
    name = function_name(definition, function)
    if dim is not None:
        dim = limits.count("dim", dim, limits.DIMENSION)
    if definition.takes_dim(name):
        check_dim(suite, dim := dim or definition.default_dim)
    if why := definition.gaps.get((name, dim or 0)):
        others = ", ".join(str(other) for other in definition.dims if other != dim)
        raise ValueError(f"{suite} has no {name} at dim={dim}, since {why}; choose from {others}")
    if definition.has_instances:
        number = 1 if instance is None else limits.count("instance", instance, 2**31 - 1)
        return definition.build(name, dim, number)
    if instance is not None:
        raise ValueError(f"{suite} has no instances; leave instance unset")
    problem = _build(suite, name, dim)
    if dim is not None and dim != problem.dim:
        raise ValueError(
            f"{suite} {name} is defined only for dim={problem.dim}, not {dim}; leave dim unset"
        )
    return problem


@lru_cache(maxsize=256)
def _build(suite: str, function: str, dim: int | None) -> Problem:
    problem = get_suite(suite).build(function, dim)
    if isinstance(problem, CompiledProblem):
        problem.recipe = get_problem, (suite, function, dim)
    return problem
