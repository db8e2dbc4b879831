"""The kinds of variable. Each says which box an algorithm searches, and what a point there means.

Every value of a discrete variable has the same share of its box.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from mkoa import limits
from mkoa.core.jit import Floats

_LARGEST_WHOLE = 2**51  # Beyond it, a float cannot hold the halves between whole numbers.


class Variable(ABC):
    """One value, or with a `size`, that many."""

    is_discrete = True

    def __init__(self, box: tuple[float, float], size: int | None) -> None:
        self.box = box  # Of each coordinate.
        self.size = None if size is None else limits.count("size", size, limits.DIMENSION)
        self.dim = self.size or 1

    def rounded(self, x: Floats) -> Floats:
        """For rows of its coordinates: the one point that stands for all with the same value."""
        return x

    @abstractmethod
    def values(self, x: Floats) -> Any:
        """What its rounded coordinates mean, as an array or a list."""

    @abstractmethod
    def coordinates(self, values: list[Any]) -> Floats:
        """The inverse of `values`. Raises ValueError if it cannot take one of them."""


def _within(values: list[Any], low: float, high: float) -> Floats:
    numbers = np.array(values, dtype=float)
    if not ((low <= numbers) & (numbers <= high)).all():
        raise ValueError(f"it must lie from {low:g} to {high:g}")
    return numbers


def _nearest_whole(x: Floats, low: int, high: int) -> Floats:
    return np.clip(np.floor(x + 0.5), low, high) + 0.0


class Real(Variable):
    """A real number from `low` to `high`, which the objective gets as a float.

    Parameters
    ----------
    low, high : float
        The least and the greatest value.
    log : bool, default False
        Whether to search its logarithm, so that each decade has the same share.
    step : float, optional
        Then its values are low, low + step, and so on up to `high`.
    size : int, optional
        For an array of so many such numbers.

    Examples
    --------
    >>> variables = {"rate": mkoa.Real(1e-4, 1, log=True)}
    >>> problem = mkoa.Problem(lambda rate: abs(rate - 0.01), variables=variables)
    """

    def __init__(
        self,
        low: float,
        high: float,
        *,
        log: bool = False,
        step: float | None = None,
        size: int | None = None,
    ) -> None:
        self.low = limits.number("low", low)
        self.high = limits.number("high", high, least=self.low)
        self.log, self.step, self.is_discrete = limits.switch("log", log), step, step is not None
        if log and step is not None:
            raise ValueError("a Real takes log or step, not both; for such values, use a Choice")
        if log and low <= 0:
            raise ValueError(f"with log=True, low must be above 0, not {low!r}")
        box = (math.log10(low), math.log10(high)) if log else (self.low, self.high)
        if step is not None:
            self.step = limits.number("step", step, least=1e-300)
            # In decimals, so that three steps of 0.1 are 0.3.
            self._first, self._stride = Decimal(repr(self.low)), Decimal(repr(self.step))
            steps = (Decimal(repr(self.high)) - self._first) / self._stride
            self._last = int(steps + Decimal("1e-9"))
            box = -0.5, self._last + 0.5
        super().__init__(box, size)

    def rounded(self, x: Floats) -> Floats:
        return _nearest_whole(x, 0, self._last) if self.step else x

    def values(self, x: Floats) -> Any:
        if self.step:
            exact = [float(self._first + int(steps) * self._stride) for steps in x]
            return np.minimum(exact, self.high)
        if self.log:
            return np.clip([10.0**exponent for exponent in x.tolist()], self.low, self.high)
        return x.copy()

    def coordinates(self, values: list[Any]) -> Floats:
        numbers = _within(values, self.low, self.high)
        if self.log:
            return np.array([math.log10(number) for number in numbers])
        if not self.step:
            return numbers
        steps = (numbers - self.low) / self.step
        if not np.allclose(steps, self.rounded(steps), rtol=0, atol=1e-6):
            raise ValueError(f"it must be {self.low:g} plus whole steps of {self.step:g}")
        return self.rounded(steps)


class Integer(Variable):
    """A whole number from `low` to `high`, both included, which the objective gets as an int.

    Parameters
    ----------
    low, high : int
        The least and the greatest value.
    size : int, optional
        For an array of so many such numbers.

    Examples
    --------
    >>> variables = {"teeth": mkoa.Integer(12, 60, size=4)}
    >>> problem = mkoa.Problem(lambda teeth: teeth.sum(), variables=variables)
    """

    def __init__(self, low: int, high: int, *, size: int | None = None) -> None:
        self.low = limits.count("low", low, _LARGEST_WHOLE, least=-_LARGEST_WHOLE)
        self.high = limits.count("high", high, _LARGEST_WHOLE, least=self.low)
        super().__init__((self.low - 0.5, self.high + 0.5), size)

    def rounded(self, x: Floats) -> Floats:
        return _nearest_whole(x, self.low, self.high)

    def values(self, x: Floats) -> Any:
        return x.astype(np.int64)

    def coordinates(self, values: list[Any]) -> Floats:
        numbers = _within(values, self.low, self.high)
        if (numbers != np.floor(numbers)).any():
            raise ValueError("it must be whole")
        return numbers


class Choice(Variable):
    """One of some options, which the objective gets as it is.

    Parameters
    ----------
    options : list
        Any objects. Those that are alike should stand next to each other.
    size : int, optional
        For a list of so many such choices.

    Examples
    --------
    >>> prices = {"steel": 3.0, "tin": 2.0}
    >>> variables = {"metal": mkoa.Choice(list(prices))}
    >>> problem = mkoa.Problem(lambda metal: prices[metal], variables=variables)
    """

    def __init__(self, options: Iterable[Any], *, size: int | None = None) -> None:
        if isinstance(options, str | set | frozenset) or not isinstance(options, Iterable):
            raise TypeError(f"Choice takes a list, as in Choice(['a', 'b']), not {options!r}")
        self.options = list(options)
        if not self.options:
            raise ValueError("Choice needs at least one option")
        super().__init__((-0.5, len(self.options) - 0.5), size)

    def rounded(self, x: Floats) -> Floats:
        return _nearest_whole(x, 0, len(self.options) - 1)

    def values(self, x: Floats) -> Any:
        return [self.options[int(place)] for place in x]

    def coordinates(self, values: list[Any]) -> Floats:
        try:
            return np.array([self.options.index(value) for value in values], dtype=float)
        except ValueError:
            raise ValueError(f"it must be one of {self.options}") from None


class Binary(Variable):
    """True or false. A coordinate of 0.5 or more means true.

    Parameters
    ----------
    size : int, optional
        For an array of so many Booleans. Without it, the objective gets one bool.

    Examples
    --------
    >>> problem = mkoa.Problem(lambda used: used.sum(), variables={"used": mkoa.Binary(30)})
    """

    def __init__(self, size: int | None = None) -> None:
        super().__init__((0, 1), size)

    def rounded(self, x: Floats) -> Floats:
        return (x >= 0.5).astype(float)

    def values(self, x: Floats) -> Any:
        return x.astype(bool)

    def coordinates(self, values: list[Any]) -> Floats:
        if not np.isin(values, (0, 1)).all():
            raise ValueError("it must be True or False")
        return np.array(values, dtype=float)


class Permutation(Variable):
    """An order of 0 to `size` − 1, which the objective gets as an array of ints.

    Each item has a coordinate, and the items are sorted by those (random keys).

    Parameters
    ----------
    size : int
        The number of items.

    Examples
    --------
    >>> problem = mkoa.Problem(lambda tour: tour[0], variables={"tour": mkoa.Permutation(20)})
    """

    def __init__(self, size: int) -> None:
        super().__init__((0, 1), limits.count("size", size, limits.DIMENSION))

    def rounded(self, x: Floats) -> Floats:
        places = np.argsort(np.argsort(x, kind="stable"))
        return (places + 0.5) / self.dim

    def values(self, x: Floats) -> Any:
        return np.argsort(x)

    def coordinates(self, values: list[Any]) -> Floats:
        if sorted(values) != list(range(self.dim)):
            raise ValueError(f"it must have each of 0 to {self.dim - 1} once")
        return (np.argsort(values) + 0.5) / self.dim
