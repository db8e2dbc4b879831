"""Checks of what users pass to a `Problem`, and of what their functions return."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkoa import limits
from mkoa.core.jit import Floats


def as_bounds(bounds: Any) -> Floats:
    """Bounds as a read-only (D, 2) array."""
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    form = "bounds must be a (low, high) pair for each variable, such as [(-5, 5)] * 3"
    if not hasattr(bounds, "__len__"):
        raise TypeError(form)
    limits.count("the number of variables in bounds", len(bounds), limits.DIMENSION)
    try:
        box = np.array(bounds, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(form) from None
    if box.ndim != 2 or box.shape[1] != 2:
        raise ValueError(form)
    for j in np.flatnonzero(~((np.abs(box) < 1e300).all(axis=1) & (box[:, 0] <= box[:, 1]))):
        raise ValueError(f"bounds[{j}] must be finite with low ≤ high, not {box[j].tolist()}")
    box.flags.writeable = False
    return box


def as_integrality(integrality: Any, bounds: Floats) -> NDArray[np.bool_] | None:
    """Which variables are whole numbers; None if none is."""
    if integrality is None:
        return None
    flags = np.asarray(integrality)
    if flags.shape not in ((), (1,), (len(bounds),)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"integrality must be True or False for each of {len(bounds)} variables")
    whole = np.broadcast_to(flags.astype(bool), len(bounds))
    for j in np.flatnonzero(whole & (np.ceil(bounds[:, 0]) > bounds[:, 1])):
        raise ValueError(f"bounds[{j}] = {bounds[j].tolist()} hold no whole number; widen them")
    return whole if whole.any() else None


def as_values(returned: list[Any], count: int) -> Floats:
    """What an objective returned for `count` points, as a vector."""
    try:
        values = np.asarray(returned)
    except ValueError:  # A mix of numbers and arrays.
        values = np.concatenate([np.ravel(value) for value in returned])
    if values.dtype.kind == "O" and all(hasattr(value, "__float__") for value in values.flat):
        values = values.astype(float)
    if values.dtype.kind not in "fiub":
        raise TypeError(f"the objective must return a real number, not {returned[0]!r}")
    if values.size != count:
        raise ValueError(
            f"the objective must return one number per point, but gave {values.size} for {count}"
        )
    return values.astype(float, copy=False).reshape(count)
