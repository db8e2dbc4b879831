"""The calls that a Python function or class may want, the likeliest first."""

import inspect
from collections.abc import Callable, Collection, Iterator
from typing import Any

from mkoa.adapters.arguments import (
    START,
    STARTS,
    Argument,
    Assignment,
    Guess,
    assignments,
    doubtful_counts,
    in_order_of_cost,
    is_for_constraints,
    named_role,
)
from mkoa.adapters.calls import ROLES
from mkoa.adapters.python_signatures import (
    PLAIN,
    Step,
    arguments_of,
    declared,
    has_our_form,
    has_six_argument_form,
    is_dictionary,
    name_of,
    positional,
    text_of,
    usual_roles,
    ways_to_run,
)

Forms = dict[str, str]  # How to write roles, where that is not by their names.
_STARTS = {START: "np.random.uniform(lb, ub, dim)", STARTS: "np.random.uniform(lb, ub, (N, dim))"}
_TAKEN = (*ROLES, "population", "call", "compile", "name", "method")  # No parameter's names.
_ANY_BOX: list[Forms] = [
    {},
    {"lb": "np.array(lb)", "ub": "np.array(ub)", "bounds": "bounds.tolist()"},
    {"bounds": "bounds.T"},
]
_EQUAL_BOUNDS: Forms = {"lb": "bounds[0, 0]", "ub": "bounds[0, 1]", "bounds": "bounds[0].tolist()"}
_OBJECTIVES: list[Forms] = [
    {},
    *({"fobj": f"{helper}(fobj)"} for helper in ("as_problem", "with_extras", "of_numbers")),
]


def usual_call(function: Callable[..., object], forms: Forms | None = None) -> str | None:
    """By position, with each further parameter by its name."""
    roles = usual_roles(function)
    if roles is None:
        return None
    placed = {p.name for p, role in zip(positional(function), roles, strict=True) if role}
    further = (
        f"{p.name}={p.name}"
        for p in declared(function)
        if p.name not in placed and (p.default is p.empty or isinstance(p.default, PLAIN))
    )
    arguments = [*((forms or {}).get(role, role) for role in roles if role), *further]
    return f"{name_of(function)}({', '.join(arguments)})"


def _value(argument: Argument, roles: dict[str, str], forms: Forms, given: Collection[str]) -> str:
    """Empty if the argument keeps its default."""
    if role := roles.get(argument.key):
        return (_STARTS | forms).get(role, role)
    if argument.name in given and argument.name != "population":
        return argument.name
    if argument.is_optional:
        is_parameter = isinstance(argument.default, PLAIN) and argument.default is not None
        return argument.name if is_parameter and argument.name not in _TAKEN else ""
    if not argument.is_used:
        return "None"
    return "[]" if is_for_constraints(argument.name) else argument.name


def _written(steps: list[Step], values: dict[Argument, str], text: str) -> str:
    def value_of(parameter: inspect.Parameter) -> str:
        of_it = {a.name: value for a, value in values.items() if a.owner == parameter.name}
        fields = [f"{name}={value}" for name, value in of_it.items() if value]
        if fields:
            holder = "dict" if is_dictionary(parameter.name, text) else "namespace"
            return f"{holder}({', '.join(fields)})"
        plain = (value for argument, value in values.items() if argument.key == parameter.name)
        return next(plain, "" if parameter.default is not parameter.empty else "{}")

    call = ""
    for step in steps:
        pairs = ((p, value) for p in step.parameters if (value := value_of(p)))
        shown = (
            value if p.kind == p.POSITIONAL_ONLY else f"{p.name}={value}" for p, value in pairs
        )
        call += (
            f'.repeat("{step.text[1:]}", T)' if step.repeats else f"{step.text}({', '.join(shown)})"
        )
    return call


def _population(arguments: list[Argument], assignment: Assignment) -> dict[str, Any]:
    """The code's own default."""
    for argument in arguments:
        if assignment.roles.get(argument.key) == "N" and type(argument.default) is int:
            return {"population": argument.default} if argument.default > 0 else {}
    return {}


def _by_names(
    function: Callable[..., object], given: Collection[str], boxes: list[Forms]
) -> Iterator[Guess]:
    text, choices = text_of(function), []
    for rank, steps in enumerate(ways_to_run(function)):
        arguments = arguments_of(steps, text)
        for place, assignment in enumerate(assignments(arguments, given)):
            choices.append((rank + place, steps, arguments, assignment))
    choices.sort(key=lambda choice: choice[0])
    for (_, steps, arguments, assignment), box, objective in in_order_of_cost(
        choices, boxes, _OBJECTIVES
    ):
        values = {a: _value(a, assignment.roles, box | objective, given) for a in arguments}
        call = _written(steps, values, text)
        yield Guess(
            call,
            _population(arguments, assignment),
            assignment.doubts,
            adapts_objective=bool(objective),
        )


def guesses(
    function: Callable[..., object], given: Collection[str], equal_bounds: bool
) -> Iterator[Guess]:
    """`given` names the user's parameters. `equal_bounds` is whether two numbers could serve."""
    boxes = [*_ANY_BOX[:2], *([_EQUAL_BOUNDS] if equal_bounds else []), *_ANY_BOX[2:]]
    if has_our_form(function) and not inspect.isclass(function):
        names = [parameter.name for parameter in positional(function)[2:4]]
        is_certain = len(names) < 2 or named_role(names[0]) == "evaluations" or names[1] == "rng"
        yield Guess(None, is_usual=True)
        if is_certain:
            return
    elif has_six_argument_form(function) and not inspect.isclass(function):
        roles = zip(positional(function), usual_roles(function) or (), strict=False)
        doubts = doubtful_counts((parameter.name, role) for parameter, role in roles)
        for number, box in enumerate(boxes):
            if call := usual_call(function, box):
                yield Guess(call, {}, doubts, is_usual=number == 0)
    yield from _by_names(function, given, boxes)
    if has_our_form(function) and inspect.isclass(function):
        yield Guess(None)
