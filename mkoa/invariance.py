"""Whether an algorithm's search depends on the origin or on the units of its box."""

import numpy as np

from mkoa.conformance import Examinee
from mkoa.core.jit import Floats
from mkoa.problems.problem import Problem
from mkoa.run import Budget

_DIM, _EVALUATIONS = 5, 200
_BOX, _MOVED, _SCALED = (-100.0, 100.0), (156.0, 356.0), (-100 / 64, 100 / 64)
_ROUNDING = 1e-6  # Of the width of the box.


def _points(subject: Examinee, box: tuple[float, float]) -> Floats:
    """Those that it asks for, as shares of the box. The function goes with the box."""
    low, high = box
    seen, centre = [], np.linspace(0.2, 0.7, _DIM)

    def bowl(x: Floats) -> float:
        seen.append(share := (x - low) / (high - low))
        return float(1 + np.sum((share - centre) ** 2))

    subject.run(Problem(bowl, [box] * _DIM), 1, Budget(evaluations=_EVALUATIONS))
    return np.array(seen)


def _are_same(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and bool(np.allclose(first, second, 0, _ROUNDING))


def dependence(subject: Examinee) -> str:
    """One short run shows that there is a dependence, and not how much it matters."""
    usual = _points(subject, _BOX)
    changes = {"the origin": _MOVED, "the units": _SCALED}
    found = [name for name, box in changes.items() if not _are_same(usual, _points(subject, box))]
    if not found:
        return "no; it asks for the same points when the box is moved or scaled"
    if not _are_same(usual, _points(subject, _BOX)):
        return "that cannot be told, since its runs do not repeat"
    return (
        f"yes, on {' and '.join(found)}. experiment=centre_bias shows whether it favours the centre"
    )
