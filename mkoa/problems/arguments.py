"""Checks of what users pass to a `Problem`, and of what their functions return."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkoa import limits
from mkoa.core.jit import Floats

FRESH_EVALUATIONS = 30
_ROUNDING = 1e-12  # Of the width of the box.
_VARIABLES = "the number of variables in bounds"
_PAIRS = "Bounds are (low, high) pairs; for (lb, ub), pass list(zip(lb, ub))"
COLUMNS = "with vectorized=True the points are the columns of a (D, n) array, so sum over axis=0"


def _doubt_bounds(given: Any, box: Floats) -> None:
    """With two variables, (lb, ub) has the shape of two pairs."""
    fixed = box[:, 0] == box[:, 1]
    two_arrays = isinstance(given, tuple | list) and all(isinstance(s, np.ndarray) for s in given)
    if fixed.all():
        warnings.warn(f"Every variable is fixed, since low = high. {_PAIRS}.", stacklevel=4)
    elif len(box) == 2 and (box[0] < box[1]).all() and (fixed.any() or two_arrays):
        read = f"x[0] lies in {box[0].tolist()}, and x[1] in {box[1].tolist()}"
        warnings.warn(f"By these bounds {read}. {_PAIRS}.", stacklevel=4)


def as_bounds(bounds: Any) -> Floats:
    """Bounds as a read-only (D, 2) array."""
    if hasattr(bounds, "lb"):
        limits.count(_VARIABLES, np.broadcast(bounds.lb, bounds.ub).size, limits.DIMENSION)
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    form = "bounds must be a (low, high) pair for each variable, such as [(-5, 5)] * 3"
    if not hasattr(bounds, "__len__"):
        raise TypeError(form)
    limits.count(_VARIABLES, len(bounds), limits.DIMENSION)
    try:
        box = np.array(bounds, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(form) from None
    hint = f". {_PAIRS}" if len(box) == 2 and box.ndim == 2 else ""
    if box.ndim != 2 or box.shape[1] != 2:
        raise ValueError(form + hint)
    valid = (np.abs(box) < 1e300).all(axis=1) & (box[:, 0] <= box[:, 1])
    if not valid.all():
        j = valid.argmin()
        raise ValueError(f"bounds[{j}] must be finite with low ≤ high, not {box[j].tolist()}{hint}")
    _doubt_bounds(bounds, box)
    box.flags.writeable = False
    return box


def as_starts(x0: Any, bounds: Floats) -> Floats:
    """Start points as the rows of a read-only array."""
    dim = len(bounds)
    form = f"x0 must be a point of {dim} numbers, or rows of such points"
    try:
        starts = np.empty((0, dim)) if x0 is None else np.array(x0, dtype=float, ndmin=2, order="C")
    except (TypeError, ValueError):
        raise ValueError(form) from None
    if starts.shape[1:] != (dim,):
        raise ValueError(f"{form}, not of shape {np.shape(x0)}")
    inside = (bounds[:, 0] <= starts) & (starts <= bounds[:, 1])
    if not inside.all():
        row, j = np.argwhere(~inside)[0]
        raise ValueError(
            f"x0 must lie within the bounds, but has {starts[row, j]} where bounds[{j}] is "
            f"{bounds[j].tolist()}"
        )
    starts.flags.writeable = False
    return starts


def as_integrality(integrality: Any, bounds: Floats) -> NDArray[np.bool_] | None:
    """Which variables are whole numbers; None if none is."""
    if integrality is None:
        return None
    flags = np.asarray(integrality)
    if flags.shape not in ((), (1,), (len(bounds),)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"integrality must be True or False for each of {len(bounds)} variables")
    whole = np.broadcast_to(flags.astype(bool), len(bounds))
    empty = whole & (np.ceil(bounds[:, 0]) > bounds[:, 1])
    if empty.any():
        j = empty.argmax()
        raise ValueError(f"bounds[{j}] = {bounds[j].tolist()} hold no whole number; widen them")
    return whole if whole.any() else None


def _is_real(value: Any) -> bool:
    return (
        hasattr(value, "__float__")
        and not np.iscomplexobj(value)
        and not isinstance(value, np.character)
    )


def as_values(returned: list[Any], x: Floats, vectorized: bool) -> Floats:
    """What an objective returned for the rows of `x`, in one call or one for each, as a vector."""
    try:
        values = np.asarray(returned)
    except ValueError:  # A mix of numbers and arrays.
        values = np.concatenate([np.ravel(value) for value in returned])
    if values.dtype.kind not in "fiub":
        each = [item for value in returned for item in np.array(value, dtype=object).flat]
        for number, value in enumerate(each):
            if not _is_real(value):
                where = f" at x = {x[number].tolist()}" if len(each) == len(x) else ""
                raise TypeError(
                    f"the objective must return a real number, but gave {value!r}{where}; "
                    "return NaN for a point that has no value"
                )
    if values.size != len(x):
        hint = f"; {COLUMNS}" if vectorized else ""
        raise ValueError(
            f"the objective must return one number per point, but gave {values.size} for "
            f"{len(x)}{hint}"
        )
    return values.astype(float, copy=False).reshape(len(x))


def as_metrics(returned: Any) -> dict[str, float]:
    form = "metrics must return a dictionary of numbers, such as {'accuracy': 0.9}"
    if not isinstance(returned, Mapping):
        raise TypeError(f"{form}, not {returned!r}")
    for name, value in returned.items():
        if not (isinstance(name, str) and name.strip() and np.size(value) == 1 and _is_real(value)):
            raise TypeError(f"{form}, but has {name!r}: {value!r}")
    return {name: float(np.ravel(value)[0]) for name, value in returned.items()}


def as_repaired(returned: Any, bounds: Floats) -> Floats:
    """What `repair` returned for a point. Only rounding may take it out of the box."""
    try:
        point = np.array(returned, dtype=float).reshape(len(bounds))
    except (TypeError, ValueError):
        point = None
    if point is None or returned is None:
        raise TypeError(f"repair must return a point of {len(bounds)} numbers, not {returned!r}")
    low, high = bounds.T
    inside = np.clip(point, low, high)
    strays = np.isnan(point) | (np.abs(point - inside) > _ROUNDING * (high - low))
    if strays.any():
        j = strays.argmax()
        raise ValueError(
            f"repair returned {point[j]} where bounds[{j}] is {bounds[j].tolist()}; keep its "
            "points within the bounds"
        )
    return inside


def as_fresh_evaluations(noisy: Any) -> int:
    """How many give the result of a noisy problem; 0 for any other."""
    if isinstance(noisy, bool | np.bool_):
        return FRESH_EVALUATIONS if noisy else 0
    return limits.count("noisy, if not True or False,", noisy, limits.RUNS, least=2)
