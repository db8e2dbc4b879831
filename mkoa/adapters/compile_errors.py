"""Turns Numba's long errors into a line of the user's, and what to write instead."""

import linecache
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType

import numba
import numpy as np

from mkoa.core.fingerprint import ROOT

_OURS = tuple(
    os.path.join(folder, "") for folder in (*numba.__path__, *np.__path__, str(ROOT / "mkoa"))
)
# By what the line holds; the first that fits counts.
_ADVICE = {
    r"\b(randint|integers|\w+_cauchy)\(": "draw with plain numbers as arguments, one at a time",
    r"\bchoice\(": "write rng.permutation(n)[:k], or x[rng.integers(0, n)]",
    r"\bsample\(|default_rng\(": "draw from rng or np.random, as in np.random.permutation(n)[:k]",
    r"\b(std|var|min|max|median|norm|any|all)\(.*axis": "write a loop over the rows, since only "
    "sum, mean, sort and argsort take an axis",
    r"\b(tile|apply_along_axis|repmat)\(": "fill an np.empty array in a loop",
    r"\barray\(": "build arrays from numbers of one type, or fill an np.empty array",
    r"\btime\.|\bprint\(|\.format\(|\bplt\.|__name__": "remove timing, plots and formatted output; "
    "the study records time and curves itself",
    r"\bisinstance\(": "remove the test; bounds arrive as arrays",
    r"\b(import|with|try|except|global|class)\b": "move this statement out of the function",
    r"\b(scipy|special|stats|pd)\b": "use NumPy or math, such as math.gamma and np.random",
    r"\[\]|\{|\bdict\(|\.append\(": "keep the values in an array that is made at its full size",
}
_BY_CAUSE = {
    "Untyped global name": "make {name} a number, tuple, array or plain function; objects of a "
    "class do not compile, and the return value is not needed",
    "reflected": "make global lists tuples or arrays",
    "Cannot unify": "give the variable one type throughout, such as an array from the start",
    "readonly": "copy the global array inside the function before changing it",
}
_OTHERWISE = "write it as a loop over plain numbers and arrays"


class CompileError(ValueError):
    cause = ""  # All that Numba said.


def _advice(line: str, cause: str) -> str:
    name = next(iter(re.findall(r"global name '(\w+)'", cause)), "it")
    by_cause = (text.format(name=name) for sign, text in _BY_CAUSE.items() if sign in cause)
    by_line = (text for form, text in _ADVICE.items() if re.search(form, line))
    return next(by_cause, None) or next(by_line, _OTHERWISE)


def _message(function: FunctionType, cause: str) -> str:
    places = re.findall(r'File "(.+?)", line (\d+)|at (\S+\.py) \((\d+)\)', cause)
    found = [(a or c, int(b or d)) for a, b, c, d in places]
    in_users_code = (
        location for location in found if not os.path.abspath(location[0]).startswith(_OURS)
    )
    file, number = next(
        in_users_code, (function.__code__.co_filename, function.__code__.co_firstlineno)
    )
    known = next((name for name in linecache.cache if name.endswith(file.lstrip("./"))), file)
    line = linecache.getline(known, number).strip()
    gist = re.findall(
        r"(?m)^.*(?:No implementation of|Untyped|Unknown|Cannot|[Uu]nsupported).*$", cause
    )
    said = (
        text.strip()
        for text in gist or cause.splitlines()
        if text.strip() and "Failed in" not in text
    )
    return (
        f"{function.__name__} does not compile at {file}, line {number}:\n    {line}\n"
        f"Numba says: {next(said, '')[:200]}\nInstead, {_advice(line, cause)}."
    )


@contextmanager
def explained(function: FunctionType) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
            yield
    except Exception as error:  # Numba raises other kinds too, for syntax that it lacks.
        cause = re.sub(r"\x1b\[\d*m", "", str(error))
        cause = re.sub(
            r"Function\(<(?:built-in |bound )?\w+ ([\w.]+).*>\) found for signature:",
            r"\1 for these types",
            cause,
        )
        failure = CompileError(_message(function, cause))
        failure.cause = cause
        raise failure from None
