"""What the signature and the text of a Python function or class say of its arguments."""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from mkoa.adapters.arguments import Argument, named_role
from mkoa.adapters.calls import clear_role, roles_of

PLAIN = (bool, int, float, str, type(None))  # The defaults that count as parameters.
# How the method that runs a class is named, the commoner first.
_RUNS = "run optimi[sz]e solve minimi[sz]e __call__ fit search opt evolve execute start main"
_PREPARES = r"(init|set_?up|load|compile|prepare|set_(problem|objective|function|fitness))\w*"
_ITERATES = r"step|iterate|update|evolve|(one|next|do|run)_(step|iter\w*|gen\w*)"
_MOST_METHODS = 4


def name_of(function: Any) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "function"


def declared(function: Callable[..., object]) -> list[inspect.Parameter]:
    """Without `*args` and `**kwargs`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # A class that is built on one of Python's own.
        return []
    return [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]


def positional(function: Callable[..., object]) -> list[inspect.Parameter]:
    return [p for p in declared(function) if p.kind != p.KEYWORD_ONLY]


@lru_cache
def _body(code: Any) -> str:
    """Finding it takes as long as a short compiled run."""
    source = ""
    with suppress(OSError, TypeError, SyntaxError, AttributeError):
        source = inspect.getsource(code)
        definition: Any = ast.parse(textwrap.dedent(source)).body[0]
        return "\n".join(map(ast.unparse, definition.body))
    return source


def _methods(kind: type) -> dict[str, Any]:
    members = {name: value for base in kind.__mro__[-2::-1] for name, value in vars(base).items()}
    return {name: value for name, value in members.items() if inspect.isfunction(value)}


def text_of(function: Any) -> str:
    """Of a function's body, or of all methods of a class. Empty if Python does not have it."""
    if inspect.isclass(function):
        bases = function.__mro__[:-1]
        methods = (v for base in bases for v in vars(base).values() if inspect.isfunction(v))
        return "\n".join(map(text_of, methods))
    return _body(getattr(inspect.unwrap(function), "__code__", None))


def has_six_argument_form(function: Callable[..., object]) -> bool:
    """Rather than `(fun, bounds, budget, rng)`."""
    parameters = positional(function)
    names = [parameter.name.lower() for parameter in parameters]
    if {"bounds", "box"} & set(names[1:2]) or {"rng", "generator"} & set(names[3:4]):
        return False
    required = sum(parameter.default is parameter.empty for parameter in parameters)
    return (
        required >= 6
        or bool({"lb", "ub"} & set(map(clear_role, names[:4])))
        or ({"lb", "ub"} <= set(map(clear_role, names[:required])))
    )


def has_our_form(function: Callable[..., object]) -> bool:
    """Whether it may be `(fun, bounds, budget, rng)`, by whatever names."""
    if has_six_argument_form(function):
        return False
    try:
        inspect.signature(function).bind_partial(*range(4))
    except (TypeError, ValueError):
        return False
    for parameter, role in zip(positional(function)[2:], ("evaluations", "rng"), strict=False):
        said = named_role(parameter.name)
        if said not in (role, None) and parameter.name.lower() not in ("seed", "gen", "g"):
            return False
        if said is None and parameter.default is not parameter.empty:
            return False
    return True


def usual_roles(function: Callable[..., object]) -> list[str | None] | None:
    """Of its positional parameters. One with a default that is no count keeps it."""
    parameters, text = positional(function), text_of(function)
    roles = roles_of([p.name for p in parameters], lambda n: bool(re.search(rf"\b{n}\(", text)))
    for parameter, role in zip(parameters, roles or (), strict=False):
        is_count = parameter.default is parameter.empty or type(parameter.default) is int
        if role in ("N", "T", "dim") and not is_count and named_role(parameter.name) != role:
            return None
    return roles


def _spellings(name: str, text: str) -> str:
    """A pattern for an argument, and for the attributes in which an object keeps it."""
    attributes = re.findall(rf"self\.(\w+)\s*(?::[^=\n]+)?=\s*{name}\s*(?:$|#)", text, re.M)
    for targets, values in re.findall(r"(?m)^\s*(self\.\w+(?:, self\.\w+)+) = \((.*)\)$", text):
        pairs = zip(targets.split(", "), values.split(", "), strict=False)
        attributes += [target.removeprefix("self.") for target, value in pairs if value == name]
    return rf"(?:(?<![\w.]){name}{''.join(rf'|self[.]{kept}' for kept in attributes)})"


def _fields(name: str, text: str) -> Iterator[Argument]:
    """Those of an argument that is a dictionary or an object, if they tell of a problem."""
    spelt = _spellings(name, text)
    needed = re.findall(rf"""{spelt}\[['"](\w+)['"]\](\()?""", text)
    optional = re.findall(rf"""{spelt}\.(?:get|pop)\(\s*['"](\w+)""", text)
    used = needed if needed or optional else re.findall(rf"{spelt}\.(\w+)(\()?", text)
    names = dict.fromkeys([*dict(used), *optional])
    if any(named_role(field) in ("fobj", "lb", "bounds", "N", "T") for field in names):
        for field in names:
            yield Argument(field, field in optional, is_called=(field, "(") in used, owner=name)


def _keywords(function: Callable[..., object], text: str) -> list[inspect.Parameter]:
    """Its parameters, and those with a role that it takes out of its `**kwargs`."""
    parameters = declared(function)
    with suppress(ValueError):
        if any(p.kind == p.VAR_KEYWORD for p in inspect.signature(function).parameters.values()):
            form = r"""(?:kw\w*|param\w*|opt\w*|config)(?:\[|\.get\(|\.pop\()\s*['"](\w+)"""
            taken = {parameter.name for parameter in parameters}
            for name in dict.fromkeys(re.findall(form, text)):
                if name not in taken and name.isidentifier() and named_role(name):
                    kind = inspect.Parameter.KEYWORD_ONLY
                    parameters.append(inspect.Parameter(name, kind, default=None))
    return parameters


class Step(NamedTuple):
    """A function, a constructor or a method, as one part of a call."""

    text: str  # What stands before its brackets.
    parameters: list[inspect.Parameter]
    repeats: bool = False  # Whether it is one iteration, and so is called T times.


def arguments_of(steps: list[Step], text: str) -> list[Argument]:
    arguments: dict[str, Argument] = {}
    for parameter in (parameter for step in steps for parameter in step.parameters):
        name, optional = parameter.name, parameter.default is not parameter.empty
        is_called = bool(re.search(rf"{_spellings(name, text)}\(", text))
        may_have_fields = not is_called and (not optional or parameter.default is None)
        fields = list(_fields(name, text)) if may_have_fields and name in text else []
        if named_role(name) == "fobj" and "fobj" not in (named_role(f.name) for f in fields):
            fields = []  # It is the objective itself, with attributes.
        is_used = not text or bool(re.search(rf"\b({name}|locals)\b", text))
        plain = Argument(
            name, optional, parameter.default if optional else None, is_called, is_used
        )
        for argument in fields or [plain]:
            if argument.key not in arguments or not optional:
                arguments[argument.key] = argument
    return list(arguments.values())


def is_dictionary(name: str, text: str) -> bool:
    return bool(re.search(rf"""{_spellings(name, text)}(\[|\.get\(|\.pop\()\s*['"]""", text))


def _running_methods(kind: type) -> list[str]:
    """By their names, and then those public ones that have a loop and that no other calls."""
    methods, text = _methods(kind), text_of(kind)
    named = [
        name
        for form in (*_RUNS.split(), *(rf"{word}_\w+|[a-z]\w*_{word}" for word in _RUNS.split()))
        for name in methods
        if re.fullmatch(form, name, re.I) and not name.startswith(("plot", "print", "get", "set"))
    ]
    outermost = [
        name
        for name, method in methods.items()
        if name[0] != "_" and f"self.{name}(" not in text
        if re.search(r"\b(for|while)\b", text_of(method))
        and not re.search("plt\\.", text_of(method))
    ]
    return list(dict.fromkeys([*named, *outermost]))[:_MOST_METHODS]


def ways_to_run(function: Callable[..., object]) -> list[list[Step]]:
    """A function is called. A class is constructed, perhaps prepared, and then run or iterated."""
    text = text_of(function)
    first = Step(name_of(function), _keywords(function, text))
    if not inspect.isclass(function):
        return [[first]]

    def step(name: str) -> Step:
        return Step("" if name == "__call__" else f".{name}", declared(getattr(function, name))[1:])

    uncalled = [name for name in _methods(function) if f"self.{name}(" not in text]
    preparing = [step(name) for name in uncalled if re.fullmatch(_PREPARES, name, re.I)][:2]
    running = [each for each in map(step, _running_methods(function)) if each not in preparing]
    iterating = [
        step(name)._replace(parameters=[], repeats=True)
        for name in uncalled
        if re.fullmatch(_ITERATES, name, re.I)
        if all(parameter.default is not parameter.empty for parameter in step(name).parameters)
    ]
    ways = [[first, *preparing, last] for last in running if preparing and last.text]
    ways += [[first, last] for last in running]
    ways += [[first, *preparing, last] for last in iterating]
    return [*ways, [first]]


def is_chained(function: Callable[..., object], call: str) -> bool:
    """Whether a call uses several methods of a class in turn, or repeats one."""
    if not inspect.isclass(function):
        return False
    names = re.findall(r"\)\s*\.(\w+)\(", call)
    methods = [name for name in names if name in _methods(function)]
    return len(methods) > 1 or ("repeat" in names and "repeat" not in methods)
