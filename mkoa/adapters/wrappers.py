"""The text of a wrapper around a user's optimiser, with a mark for what only they can know."""

import ast
from collections.abc import Callable, Sequence
from pathlib import Path

from mkoa.adapters.arguments import START, STARTS, Argument, assignments
from mkoa.adapters.calls import usually_one
from mkoa.adapters.matlab import guesses as matlab_guesses
from mkoa.adapters.matlab import source
from mkoa.adapters.python_signatures import PLAIN, arguments_of, is_dictionary, text_of, ways_to_run

MARK = "TO_FINISH"
_PYTHON = '''\
"""Runs {name} in a study. Replace each {mark}, and then run: mkoa check {file}"""

import numpy as np

{import_line}


def {name}_wrapped(fobj, lb, ub, dim, N, T):
    """fobj(x) is to be minimised between lb and ub, with N members and T iterations.

    Nothing need be returned. If {name} has its objective built in, put fobj in its place.
    """
{call}
'''
_MATLAB = """\
function {name}_wrapped(N, T, lb, ub, dim, fobj)
% Runs {name} in a study. Replace each {mark}, and then run: mkoa check {file}
% fobj(x) is to be minimised between the rows lb and ub, with N members and T iterations.
% Nothing need be returned.
{call}
end
"""
_IN_PYTHON = {
    "evaluations": "N * T",
    "bounds": "np.column_stack([lb, ub])",
    "seed": "np.random.randint(2**31 - 1)",
    "rng": "np.random.default_rng()",
    START: "np.random.uniform(lb, ub, dim)",
    STARTS: "np.random.uniform(lb, ub, (N, dim))",
}
_IN_MATLAB = matlab_guesses.SPELT_OUT | {"evaluations": "N * T", "seed": "randi(2^31 - 1)"}


def _values(arguments: Sequence[Argument], forms: dict[str, str]) -> dict[Argument, str]:
    """Only what their names say. An optional one without a plain default is left out."""
    *_, by_names = assignments(arguments, (), needs_objective=False)
    values = {}
    for argument in arguments:
        if role := by_names.roles.get(argument.key):
            values[argument] = forms.get(role, role)
        elif usually_one(argument.name) and not argument.is_optional:
            values[argument] = "1"
        elif not argument.is_optional:
            values[argument] = MARK
        elif isinstance(argument.default, PLAIN) and argument.default is not None:
            values[argument] = repr(argument.default)
    return values


def _fields(values: dict[Argument, str], owner: str) -> dict[str, str]:
    return {argument.name: value for argument, value in values.items() if argument.owner == owner}


def _is_in_a_package(path: Path) -> bool:
    if path.with_name("__init__.py").exists():
        return True
    nodes = ast.walk(ast.parse(path.read_bytes()))
    return any(isinstance(node, ast.ImportFrom) and node.level for node in nodes)


def of_python(function: Callable[..., object], name: str, path: Path, file: str) -> str:
    """`name` is the function's in the file at `path`, and `file` is the wrapper's."""
    steps, text = ways_to_run(function)[0], text_of(function)
    values, call = _values(arguments_of(steps, text), _IN_PYTHON), "    "
    plain, imports = _fields(values, ""), []
    for number, step in enumerate(steps):
        lines = []
        for parameter in step.parameters:
            value = plain.get(parameter.name)
            if fields := _fields(values, parameter.name):
                holder = "dict" if is_dictionary(parameter.name, text) else "SimpleNamespace"
                imports += ["from types import SimpleNamespace"] if holder != "dict" else []
                value = f"{holder}({', '.join(f'{key}={given}' for key, given in fields.items())})"
            if value:
                keyword = (
                    "" if parameter.kind == parameter.POSITIONAL_ONLY else f"{parameter.name}="
                )
                lines.append(f"        {keyword}{value},\n")
        inside = f"\n{''.join(lines)}    " if lines else ""
        if step.repeats:
            call += f"\n    for _ in range(T):\n        optimiser{step.text}()"
        elif number:
            call += f"\n    optimiser{step.text}({inside})"
        else:
            call += f"{'optimiser = ' if steps[1:] else ''}{name}({inside})"
    if not path.stem.isidentifier():
        imports += [
            "from importlib import import_module",
            f"{name} = import_module({path.stem!r}).{name}",
        ]
    else:
        imports.append(f"from {'.' if _is_in_a_package(path) else ''}{path.stem} import {name}")
    import_line = "\n".join(dict.fromkeys(imports))
    return _PYTHON.format(name=name, mark=MARK, file=file, import_line=import_line, call=call)


def of_matlab(path: Path, file: str) -> str:
    function = source.read(path)
    values = _values(list(matlab_guesses.arguments_of(function)), _IN_MATLAB)
    lines = []
    for name in function.named_inputs():
        fields = ", ".join(f"'{key}', {given}" for key, given in _fields(values, name).items())
        value = "[]" if name == "~" else _fields(values, "").get(name, f"struct({fields})")
        lines.append((value, name))
    commas = [","] * (len(lines) - 1) + [""]
    inside = "".join(
        f"    {value}{comma} ... {name}\n"
        for (value, name), comma in zip(lines, commas, strict=False)
    )
    call = f"{function.name}( ...\n{inside});"
    return _MATLAB.format(name=function.name, mark=MARK, file=file, call=call)
