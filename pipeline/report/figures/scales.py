"""The range, kind and ticks of an axis. All labels of one axis have the same form."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from pipeline.analysis import Floats

LARGEST = 1e100  # Axes overflow long before floats do, so larger values are drawn here.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARGIN = 0.05
_LOCATOR = MaxNLocator(steps=[1, 2, 2.5, 5, 10])


class Scale(NamedTuple):
    start: float  # As a logarithm, on a log scale.
    end: float
    ticks: Sequence[float]
    labels: Sequence[str]
    log: bool = False
    floor: float = -LARGEST  # Smaller values are drawn here.

    def shown(self, values: Any) -> Floats:
        values = np.asarray(values, float)
        return np.where(np.isinf(values), np.nan, values).clip(self.floor, LARGEST)

    def share(self, values: Any) -> Floats:
        """How far along the axis each value lies, from 0 to 1."""
        places = np.log10(self.shown(values)) if self.log else self.shown(values)
        return (places - self.start) / (self.end - self.start)


def power(value: float, digits: int | None = None) -> str:
    """Such as 2.5×10⁴, or without `digits`, the power of ten alone."""
    mantissa, exponent = f"{value:.{digits or 0}e}".split("e")
    raised = f"10{str(int(exponent)).translate(_RAISED)}"
    return raised if digits is None else f"{mantissa}×{raised}" if value else "0"


def power_of_tick(value: float, _: int) -> str:
    return power(value)


def _labels(ticks: Sequence[float]) -> list[str]:
    plain = 1e-3 <= max(map(abs, ticks), default=1) < 1e6 or not any(ticks)
    slack = (np.ptp(ticks) or abs(ticks[0])) / 1000 if len(ticks) else 0
    form = ",.{}f" if plain else ".{}e"

    def is_enough(digits: int) -> bool:
        spec = form.format(digits).lstrip(",")
        return all(abs(float(f"{tick:{spec}}") - tick) <= slack for tick in ticks)

    digits = next(filter(is_enough, range(17)), 16)
    texts = (f"{tick + 0.0:,.{digits}f}" if plain else power(tick, digits) for tick in ticks)
    return [text.replace("-", "−") for text in texts]


def linear(low: float, high: float, ticks: int, margin: float = 0.0, whole: bool = False) -> Scale:
    low, high = float(low), float(high)
    extra = margin * (high - low) if high - low > 1e-12 * abs(high) else abs(high) / 20 or 1
    start, end = low - extra, high + extra
    marks: list[float] = []
    while len(marks) < 2 and ticks < 12:
        _LOCATOR.set_params(nbins=ticks, integer=whole)
        marks = [float(mark) for mark in _LOCATOR.tick_values(start, end) if start <= mark <= end]
        ticks += 1
    return Scale(start, end, marks, _labels(marks))


def of_values(values: Any, ticks: int = 4) -> Scale:
    """Logarithmic, if the values span over a factor of 12 and none is clearly below 0."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values)].clip(-LARGEST, LARGEST)
    if not len(values):
        return Scale(0, 1, [], [])
    least, most, positive = values.min(), values.max(), values[values > 0]
    if not len(positive) or least <= -1e-7 or most <= 12 * max(least, 0):
        return linear(least, most, ticks, _MARGIN)
    floor = float(least if least > 0 else min(1e-8, positive.min() / 10) or positive.min())
    low, high = math.log10(floor), math.log10(most)
    first, last = math.ceil(low), math.floor(high)
    marks = [10.0**k for k in range(first, last + 1, (last - first) // ticks + 1)]
    if one_decade := len(marks) < 2:
        marks = [tick for k in (0.1, 0.3, 1, 3) if floor <= (tick := k * 10.0**first) <= most]
    labels = _labels(marks) if one_decade else [power(mark) for mark in marks]
    extra = _MARGIN * (high - low)
    return Scale(low - extra, high + extra, marks, labels, True, floor)


def of_names(names: Sequence[str]) -> Scale:
    """From the top down."""
    return Scale(len(names) - 0.4, -0.6, range(len(names)), names)
