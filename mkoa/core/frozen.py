"""A hash of all that Numba freezes into the machine code of a user's function.

That is its own code, and the values, as they are now, of the global names that it uses: numbers,
arrays, helpers and theirs in turn.
"""

import pickle
import uuid
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from mkoa.core.fingerprint import digest

# Their names say all, since the versions of NumPy and Numba are in each cache's key.
LIBRARIES = ("numpy", "numba", "scipy", "math", "cmath", "random", "builtins", "operator", "copy")


def is_library(value: Any) -> bool:
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return isinstance(home, str) and home.partition(".")[0] in LIBRARIES


def codes(code: CodeType) -> Iterator[CodeType]:
    """`code`, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def _of_function(function: FunctionType, seen: set[Any]) -> Iterator[str | bytes]:
    names = sorted({name for code in codes(function.__code__) for name in code.co_names})
    for code in codes(function.__code__):
        constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
        yield from (code.co_code, repr((constants, code.co_names, code.co_varnames)))
    used = [function.__globals__.get(name) for name in names]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    for value in (*used, *cells, function.__defaults__):
        yield from _of_value(value, names, seen)


def _of_value(value: Any, names: list[str], seen: set[Any]) -> Iterator[str | bytes]:
    if hasattr(value, "targetoptions"):  # It is compiled already, perhaps with `fastmath`.
        yield repr(sorted(value.targetoptions.items(), key=str))
        if not getattr(value, "_can_compile", True):  # Its author gave it these types.
            yield repr(value.nopython_signatures)
        yield repr(getattr(value, "locals", None))
        value = getattr(value, "py_func", getattr(value, "__wrapped__", value))
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield from (repr((value.dtype, value.shape)), value.tobytes())
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', '')} {len(value)}"
        for item in value:
            yield from _of_value(item, names, seen)
    elif isinstance(value, ModuleType | FunctionType):
        yield value.__name__
        if not is_library(value) and (mark := (value, *names)) not in seen:
            seen.add(mark)
            if isinstance(value, FunctionType):
                yield from _of_function(value, seen)
            else:
                yield from _of_value(tuple(map(vars(value).get, names)), names, seen)
    elif isinstance(value, type) and not is_library(value) and not hasattr(value, "_fields"):
        yield uuid.uuid4().hex  # What it holds is unknown, so its code is never reused.
    else:
        try:
            yield repr(value._fields) if hasattr(value, "_fields") else pickle.dumps(value)
        except Exception:
            yield uuid.uuid4().hex


def frozen_digest(function: Any) -> str:
    return digest(*_of_value(function, [], set()))
