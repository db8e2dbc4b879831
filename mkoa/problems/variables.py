"""A problem's variables by name: from the point that an algorithm searches to their values."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems.kinds import Variable

Solution = dict[str, Any]
_FORM = "{'rate': mkoa.Real(0, 1), 'depth': mkoa.Integer(1, 9)}"


class Variables:
    def __init__(self, kinds: Any) -> None:
        if not isinstance(kinds, Mapping) or not kinds:
            raise TypeError(f"variables must be a dictionary such as {_FORM}, not {kinds!r}")
        for name, kind in kinds.items():
            if not isinstance(name, str) or not isinstance(kind, Variable):
                raise TypeError(
                    f"variables has {name!r}: {kind!r}; give each name a mkoa.Real, Integer, "
                    f"Choice, Binary or Permutation, as in {_FORM}"
                )
        self.kinds: dict[str, Variable] = dict(kinds)
        ends = accumulate((kind.dim for kind in kinds.values()), initial=0)
        self._places = dict(zip(kinds, (slice(*pair) for pair in pairwise(ends)), strict=True))
        self.bounds = [kind.box for kind in kinds.values() for _ in range(kind.dim)]
        self.is_discrete = all(kind.is_discrete for kind in kinds.values())

    def rounded(self, x: Floats) -> Floats:
        """Of a point, or of rows of points."""
        parts = [kind.rounded(x[..., self._places[name]]) for name, kind in self.kinds.items()]
        return np.concatenate(parts, axis=-1)

    def value(self, name: str, x: Floats) -> Any:
        """At a rounded point."""
        kind = self.kinds[name]
        values = kind.values(x[self._places[name]])
        if kind.size is not None:
            return values
        return values.item() if isinstance(values, np.ndarray) else values[0]

    def solution(self, x: Floats) -> Solution:
        return {name: self.value(name, x) for name in self.kinds}

    def changed(self, x: Floats, values: Mapping[str, Any], source: str) -> Floats:
        """The point with other values for some variables. `source` says who gave them."""
        point = x.copy()
        for name, value in values.items():
            if name not in self.kinds:
                raise ValueError(
                    f"{source} has {name!r}; the variables are {', '.join(self.kinds)}"
                )
            kind = self.kinds[name]
            try:
                listed = [value] if kind.size is None else list(value)
                if len(listed) != kind.dim:
                    raise ValueError(f"it must have {kind.dim} values")
                point[self._places[name]] = kind.coordinates(listed)
            except (TypeError, ValueError) as error:
                raise ValueError(f"{source} has {name} = {value!r}, but {error}") from None
        return point

    def starts(self, x0: Any) -> Any:
        """`x0` with a point in the place of each solution."""
        if isinstance(x0, Mapping):
            missing = [name for name in self.kinds if name not in x0]
            if missing:
                raise ValueError(f"x0 lacks {missing[0]}; give every variable a value")
            return self.changed(np.zeros(len(self.bounds)), x0, "x0")
        if isinstance(x0, list | tuple):
            return [self.starts(start) for start in x0]
        return x0


def shown(value: Any) -> Any:
    """A variable's value in plain types, for a file or a table."""
    if isinstance(value, np.ndarray | np.generic):
        return shown(value.tolist())
    if isinstance(value, list | tuple):
        return [shown(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    has_its_own_text = type(value).__repr__ is not object.__repr__
    return getattr(value, "__name__", repr(value) if has_its_own_text else type(value).__name__)
