"""The values among which a parameter is tuned."""

import math
from typing import Any, NamedTuple

_EDGE = 0.05  # Of a range, on its own scale.


class Range(NamedTuple):
    low: float = 0.0
    high: float = 1.0
    log: bool = False
    integer: bool = False
    choices: list[Any] | None = None  # In place of all the above.
    needs: str = ""  # A switch without which the parameter has no effect.

    def __str__(self) -> str:
        if self.choices:
            return ", ".join(map(str, self.choices))
        return f"{self.low:g} to {self.high:g}{' (log)' if self.log else ''}"

    def holds(self, value: Any) -> bool:
        if self.choices:
            return value in self.choices
        return isinstance(value, int | float) and self.low <= value <= self.high

    def is_at_edge(self, value: Any) -> bool:
        if self.choices or not self.holds(value):
            return False
        low, place, high = (math.log(x) if self.log else x for x in (self.low, value, self.high))
        return bool(min(place - low, high - place) <= _EDGE * (high - low))


Space = dict[str, Range]
POPULATION = Range(5, 300, log=True, integer=True)
LARGE_POPULATION = Range(5, 1000, log=True, integer=True)  # For one that shrinks during a run.
