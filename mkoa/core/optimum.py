"""How a value stands to a problem's optimum."""

import math
from typing import Any

import numpy as np


def error_of(value: Any, optimum: float | None, maximize: bool) -> Any:
    """How far `value` falls short of the optimum; NaN if that is unknown."""
    best = math.nan if optimum is None else optimum
    return best - value if maximize else value - best


def beats_optimum(value: Any, error: Any) -> Any:
    """Whether a value with this error is better than the optimum by more than rounding."""
    return error < -1e-8 * np.maximum(1.0, np.abs(value))
