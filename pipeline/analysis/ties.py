"""Results that differ only by rounding are equal."""

from collections.abc import Callable
from typing import Any

import numpy as np

# About 450 units in the last place: what a few hundred operations can add up to.
ROUNDING = 1e-13


def tied(group: Any, value: Any, scale: Any, joint_scale: Callable[..., Any] = np.minimum) -> Any:
    """Whole numbers that order by `group` and then by `value`, and are equal for ties.

    Neighbours tie if they differ by at most ROUNDING times their `scale`: the size of the
    objective's value, optimum included, since that is the number which was rounded. So an error of
    100 ties with 100 + 5e-13, while 1e-30 and 1e-90 stay apart where the optimum is 0.
    """
    group, value, scale = (np.asarray(column, float) for column in (group, value, scale))
    order = np.lexsort([value, group])
    group, value, scale = group[order], value[order], scale[order]
    with np.errstate(invalid="ignore", over="ignore"):
        gap = value[1:] - value[:-1]
        near = np.isfinite(gap) & (gap <= ROUNDING * joint_scale(scale[1:], scale[:-1]))
    equal = value[1:] == value[:-1]
    same_group = group[1:] == group[:-1]
    places = np.zeros(len(order), int)
    places[order[1:]] = np.cumsum(~(same_group & (near | equal)))
    return places


def mean(values: Any) -> float:
    """The same for every order of the values, so that equal samples tie exactly."""
    ordered = np.sort(np.asarray(values, float))
    if len(ordered) == 0:
        return np.nan
    if ordered[0] == ordered[-1]:
        return float(ordered[0])
    return float(np.sum(ordered / len(ordered)))
