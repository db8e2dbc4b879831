"""A problem in a `.m` file: its objective, or a function that returns the whole problem."""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mkoa.adapters.language import ProblemSetup
from mkoa.adapters.matlab import objective_file, source
from mkoa.adapters.matlab.definition import Definition, field_of, unused_outputs
from mkoa.adapters.matlab.errors import MatlabError
from mkoa.adapters.matlab.interpreter import Interpreter, interpreter
from mkoa.adapters.matlab.literals import literal
from mkoa.adapters.matlab.objective_file import Objective, ObjectiveCall
from mkoa.adapters.matlab.versions import version_in_keys
from mkoa.core.fingerprint import digest
from mkoa.problems.arguments import as_bounds
from mkoa.problems.constraints import listed
from mkoa.problems.problem import Problem
from mkoa.revisions import CURRENT, CodePart, Release

PART = CodePart("MATLAB problems", __name__)
_Arguments = dict[str, Any]  # Of a `Problem`.
_OR_AN_OBJECTIVE = (
    "If it is the objective, give its bounds, as in 'suite.bounds=[-5,5]' suite.dim=10"
)


def revision(release: Release = CURRENT) -> str:
    return digest(release.revision(PART), version_in_keys())


def _is_objective(file: source.MFile, setup: ProblemSetup) -> bool:
    gives_bounds = {"lb", "ub"} <= set(map(field_of, file.outputs))
    return setup.bounds is not None and bool(file.inputs) and not gives_bounds


def _function_input(function: str) -> str:
    return literal(int(function) if function.isdecimal() else function)


def _argument(value: Any) -> str:
    """A file gives its matrix, its one variable, or a struct of its variables."""
    return f"mkoa_load({literal(value.resolve())})" if isinstance(value, Path) else literal(value)


def _place_of_dim(file: source.MFile, has_function: bool) -> int:
    """By its name, or else after the function."""
    roles = list(map(field_of, file.inputs))
    return roles.index("dim") if "dim" in roles else int(has_function)


def _inputs(file: source.MFile, function: str, setup: ProblemSetup) -> list[str]:
    """Of a file that returns a problem."""
    inputs = [_function_input(function)] if setup.passes_function and file.inputs else []
    place = _place_of_dim(file, bool(inputs))
    inputs += map(_argument, setup.args)
    if setup.dim is not None and len(inputs) < len(file.inputs):
        inputs.insert(place, literal(setup.dim))
    return inputs


def _cases(file: source.MFile) -> list[str]:
    """The values that its `switch` knows."""
    return list(dict.fromkeys(re.findall(r"\bcase\s*[({]?\s*['\"]?(\w+)", file.body)))


def _definition(
    session: Interpreter, file: source.MFile, function: str, setup: ProblemSetup
) -> Definition:
    inputs = _inputs(file, function, setup)
    lacking, cases = file.named_inputs()[len(inputs) :], _cases(file)
    if setup.dim is None and lacking and file.needs(lacking[0]) and _place_of_dim(file, True) == 0:
        raise ValueError(f"{file.path} got no value for {file.inputs[0]}; give it in suite.dim")
    try:
        return Definition(session, file, inputs)
    except MatlabError as error:
        if setup.passes_function and cases and function not in cases:
            raise ValueError(
                f"{file.path} fails for {function}; choose from {', '.join(cases)}"
            ) from None
        if not lacking:
            raise
        raise ValueError(
            f"{file.path} got no value for {', '.join(lacking)}, and failed: {error}\nGive "
            "its inputs in suite.functions, suite.dim and suite.args, or minimize's args. "
            + _OR_AN_OBJECTIVE
        ) from None


def _added(found: _Arguments, more: Mapping[str, Any]) -> _Arguments:
    """Further constraints join the others, and anything else takes their place."""
    kinds = "inequalities", "equalities"
    return found | dict(more) | {k: [*listed(found.get(k)), *listed(more.get(k))] for k in kinds}


def _of_definition(
    session: Interpreter, file: source.MFile, function: str, setup: ProblemSetup
) -> tuple[_Arguments, list[str]]:
    definition = _definition(session, file, function, setup)
    found, unused = definition.description(setup.dim), unused_outputs(file)
    size, takes_dim = (
        len(found["bounds"]),
        len(file.inputs) > setup.passes_function + len(setup.args),
    )
    if setup.dim not in (None, size) and not takes_dim:
        raise ValueError(
            f"{file.path} has {size} variables, and no input for the dimension; leave out suite.dim"
        )
    if setup.bounds is not None and not np.array_equal(as_bounds(setup.bounds), found["bounds"]):
        raise ValueError(
            f"{file.path} gives its own bounds; leave out suite.bounds (in Python: bounds)"
        )
    objective = definition.objective(file.path.name)
    # Release 0.2 took the first output of the objective, unless the file had unused ones too.
    roles = objective_file.roles_of(objective, setup.outputs, is_strict=bool(unused))
    if setup.outputs:
        found = _added(found, ObjectiveCall(session, objective, [], roles).description())
    notes = [f"{file.path.name} also gives {', '.join(unused)}, unused."] if unused else []
    return found, notes + objective_file.notes(objective, setup.outputs)


def _of_objective(
    session: Interpreter, file: source.MFile, function: str, setup: ProblemSetup
) -> tuple[_Arguments, list[str]]:
    inputs = [_function_input(function)] if setup.passes_function else []
    inputs += map(_argument, setup.args)
    if not file.outputs:
        raise ValueError(f"an objective returns a number, and {file.path} returns nothing")
    if needed := list(filter(file.needs, file.named_inputs()[1 + len(inputs) :])):
        raise ValueError(
            f"{file.path} also takes {', '.join(needed)}; give values in args, or as in "
            "'suite.args=[3,data.mat]'"
        )
    objective = Objective(file.path.name, f"@{file.name}", file.outputs)
    roles = objective_file.roles_of(objective, setup.outputs, is_strict=False)
    found = ObjectiveCall(session, objective, inputs, roles).description()
    return found | {"bounds": setup.bounds}, objective_file.notes(objective, setup.outputs)


def names(path: Path, chosen: list[str], setup: ProblemSetup) -> list[str]:
    """A file with an input, such as `Get_Functions_details(F)`, gives a problem for each value."""
    file = source.read(path)
    free = file.inputs[1:] if _is_objective(file, setup) else file.inputs
    if chosen and not free:
        raise ValueError(f"{file.path} takes no input for a function; leave out suite.functions")
    is_told_nothing = not chosen and not setup.args and setup.dim is None and setup.bounds is None
    if free and is_told_nothing:
        raise ValueError(
            f"{file.path} takes {', '.join(free)}; give its values, as in "
            f"'suite.functions=[{','.join(_cases(file)[:2] or '12')}]' or suite.dim=10. "
            + _OR_AN_OBJECTIVE
        )
    return chosen or [file.name]


@contextmanager
def opened(path: Path, function: str, seed: int, setup: ProblemSetup) -> Iterator[Problem]:
    """The file's problem, while the block runs."""
    file = source.read(path)
    code = source.code_in_use(file.path)
    if re.search(r"\b(system|unix|dos|fopen|save)\b", code):
        sys.audit("mkoa.program")  # So a study checks that its runs do not share files.
    with interpreter() as session:
        session.begin(file.path, code, seed)
        if re.search(r"\bglobal\b.*\binitial_flag\b", code):  # The CEC programs expect this.
            session.ask("global initial_flag; initial_flag = 0; mkoa_answer([])")
        describe = _of_objective if _is_objective(file, setup) else _of_definition
        found, notes = describe(session, file, function, setup)
        problem = Problem(**_added(found, setup.description))
        may_draw = bool(re.search(r"\b(rand\w*|\w+rnd)\b", code))
        yield problem.changed(is_foreign=True, draws_unseen=may_draw, notes=notes)
