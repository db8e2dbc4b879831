"""The calls that a `.m` file may want, the likeliest first."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from mkoa.adapters.arguments import (
    START,
    STARTS,
    Argument,
    Guess,
    assignments,
    doubtful_counts,
    in_order_of_cost,
    is_only_passed_on,
    named_role,
    with_other_objectives,
)
from mkoa.adapters.calls import clear_role, roles_of, usually_one
from mkoa.adapters.matlab import rewriting, source

Forms = dict[str, str]  # How to write roles, where that is not by their names.
SPELT_OUT: Forms = {
    START: "lb + rand(1, dim) .* (ub - lb)",
    STARTS: "lb + rand(N, dim) .* (ub - lb)",
    "bounds": "[lb; ub]",
}
_ANY_BOX: list[Forms] = [
    {},
    {"lb": "lb.'", "ub": "ub.'", "bounds": "[lb; ub].'", START: f"({SPELT_OUT[START]}).'"},
]
_EQUAL_BOUNDS: Forms = {"lb": "lb(1)", "ub": "ub(1)", "bounds": "[lb(1), ub(1)]"}
_OBJECTIVES: list[Forms] = [{}, {"fobj": "mkoa_more_outputs(fobj)"}, {"fobj": "func2str(fobj)"}]


def _fields(file: source.MFile, name: str) -> Iterator[Argument]:
    """Those that the file reads before it sets them."""
    uses = re.findall(rf"(?<![\w.]){name}\.([A-Za-z]\w*)\s*(=(?!=))?", file.body)
    for field, is_set in dict(reversed(uses)).items():
        asked_for = re.search(rf"isfield\s*\(\s*{name}\s*,\s*['\"]{field}\b", file.body)
        if not is_set or asked_for:
            is_called = file.calls(f"{name}.{field}")
            yield Argument(field, bool(asked_for), is_called=is_called, owner=name)


def arguments_of(file: source.MFile) -> Iterator[Argument]:
    objectives = [name for name in file.named_inputs() if named_role(name) == "fobj"]
    for name in file.named_inputs():
        fields = list(_fields(file, name))[::-1] if name != "~" else []
        is_used = name != "~" and not is_only_passed_on(name, file.body, objectives)
        yield from fields or [Argument(name, is_called=file.calls(name), is_used=is_used)]


def _written(file: source.MFile, values: dict[Argument, str]) -> str:
    def value_of(name: str) -> str:
        fields = [
            f"'{a.name}', {value}" for a, value in values.items() if a.owner == name and value
        ]
        plain = (value for argument, value in values.items() if argument.key == name)
        return next(plain, f"struct({', '.join(fields)})")

    return f"{file.name}({', '.join(map(value_of, file.named_inputs()))})"


def _value(argument: Argument, role: str | None, forms: Forms, given: Collection[str]) -> str:
    if role:
        return forms.get(role, role)
    if argument.name in given or usually_one(argument.name):
        return argument.name
    if clear_role(argument.name) == "fobj":
        return "1"  # Beside a handle that is called, this is the function's number.
    if not argument.is_used:
        return "[]"
    return "" if argument.is_optional else argument.name


def guesses(path: Path, given: Collection[str], equal_bounds: bool) -> Iterator[Guess]:
    """`given` names the user's parameters. `equal_bounds` is whether two numbers could serve."""
    file = source.read(path, may_be_a_script=True)
    boxes, names = [*_ANY_BOX, *([_EQUAL_BOUNDS] if equal_bounds else [])], file.named_inputs()
    if roles := roles_of(names, file.calls):
        pairs = list(zip(names, roles, strict=True))
        doubts = doubtful_counts(pairs)
        for number, (box, objective) in enumerate(in_order_of_cost(boxes, _OBJECTIVES)):
            forms = box | objective
            values = (forms.get(r, r) if r else name.replace("~", "[]") for name, r in pairs)
            yield Guess(
                f"{file.name}({', '.join(values)})", {}, doubts, number == 0, bool(objective)
            )
    arguments = list(arguments_of(file))
    likely = assignments(arguments, given)
    ways = [each for way in likely for each in with_other_objectives(arguments, way)]
    if rewriting.calls_a_suite(source.code_in_use(file.path)):
        with_its_own = list(assignments(arguments, given, needs_objective=False))
        ways = [way for way in ways if "fobj" not in way.doubts] or with_its_own
    for way, box, objective in in_order_of_cost(ways, boxes, _OBJECTIVES):
        forms = SPELT_OUT | box | objective
        values_of = {a: _value(a, way.roles.get(a.key), forms, given) for a in arguments}
        yield Guess(_written(file, values_of), {}, way.doubts, adapts_objective=bool(objective))
