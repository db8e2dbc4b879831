"""The problems of a user's file: its top-level ones, and those in its lists and dictionaries."""

import inspect
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from mkoa.problems.problem import Problem
from mkoa.seeding import seeded_entropy, seeded_globals

_DEEPEST = 4  # Collections within collections.
_Path = tuple[str, ...]


def _members(value: Any, path: _Path, short: _Path) -> Iterator[tuple[_Path, _Path, Problem]]:
    """Each problem with the way to it, and with that way from the first key of a dictionary."""
    if isinstance(value, Problem):
        yield path, short or path, value
    elif len(path) > _DEEPEST:
        return
    elif isinstance(value, dict):
        for key, item in value.items():
            if isinstance(item, Problem | dict | list | tuple):
                word = "_".join(map(str, key)) if isinstance(key, tuple) else str(key)
                yield from _members(item, (*path, word), (*short, word))
    elif isinstance(value, list | tuple):
        for number, item in enumerate(value, 1):
            if isinstance(item, Problem | dict | list | tuple):
                yield from _members(item, (*path, str(number)), short and (*short, str(number)))


def problems_in(names: Mapping[str, Any]) -> dict[str, Problem]:
    """By name: a dictionary's key, or the list's name and a number from 1.

    A problem that has a name of its own keeps that, since stored runs are known by it.
    """
    top = {name: value for name, value in names.items() if isinstance(value, Problem)}
    own_names = {id(problem): name for name, problem in reversed(top.items())}
    members: dict[Any, tuple[_Path, _Path, Problem]] = {}
    for name, value in names.items():
        for path, short, problem in () if name.startswith("__") else _members(value, (name,), ()):
            if name in top:
                members[name] = path, path, problem
            elif own_name := own_names.get(id(problem)):
                members[own_name] = (own_name,), (own_name,), problem
            else:
                members.setdefault(id(problem), (path, short, problem))
    uses = Counter("_".join(short) for _, short, _ in members.values())
    found = {}
    for path, short, problem in members.values():
        name = "_".join(short if uses["_".join(short)] == 1 else path)
        if name in found:
            raise ValueError(f"two of its problems would both be named {name}; rename one")
        found[name] = problem
    return found


def takes_dim(value: Any) -> bool:
    return inspect.isfunction(value) and "dim" in inspect.signature(value).parameters


def family(names: Mapping[str, Any], name: str, dim: int | None, seed: int) -> dict[str, Problem]:
    """The problems of one name: a collection, or a function that is given `dim`."""
    value = names[name]
    if callable(value) and not isinstance(value, Problem):
        keywords = {"dim": dim} if takes_dim(value) else {}
        arguments = () if keywords else (dim,)
        with seeded_globals(0), seeded_entropy(seed):  # As when the file is imported.
            value = value() if dim is None else value(*arguments, **keywords)
    return problems_in({name: value})
