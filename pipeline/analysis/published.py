"""A paper's means and standard deviations, which stand in for runs that it does not give.

Among runs, such a row has the mean as its result, and the number of runs as `published`.
"""

import math
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy  # Its statistics, which are slow to import, load when they are first used.

from pipeline.analysis import Floats

FEW_RUNS = 10


class Sample(NamedTuple):
    """Each may be an array."""

    mean: Any
    std: Any
    runs: Any
    rounding: Any = 0.0  # The most that printing can have changed the mean.


def are_published(runs: pd.DataFrame) -> pd.Series:
    return runs.get("published", pd.Series(0, runs.index)) > 0


def _decimal(cell: Any) -> Decimal:
    try:
        number = Decimal(str(cell).replace(",", ".").replace("−", "-"))
    except InvalidOperation:
        return Decimal(0)
    return number if number.is_finite() else Decimal(0)


def half_units(printed: Sequence[Any]) -> list[float]:
    """Half the last digit of each. A spreadsheet drops zeros, so its longest number tells."""
    numbers = [_decimal(cell) for cell in printed]
    digits = max((len(number.normalize().as_tuple().digits) for number in numbers), default=0)
    places = (
        int(number.as_tuple().exponent) if isinstance(cell, str) else number.adjusted() - digits + 1
        for cell, number in zip(printed, numbers, strict=True)
    )
    return [
        0.5 * 10.0**place if number else 0.0 for place, number in zip(places, numbers, strict=True)
    ]


def welch_p(first: Sample, second: Sample) -> Floats:
    """Welch's test of the part of the gap between the means that rounding cannot explain.

    For a few runs against more, Welch's degrees of freedom give too many false alarms. Then the
    test takes those of the smaller sample, as Hsu proposed.
    """
    gap = np.maximum(0, np.abs(first.mean - second.mean) - first.rounding - second.rounding)
    fewer = np.minimum(first.runs, second.runs)
    with np.errstate(all="ignore"):
        first_error, second_error = (
            sample.std / np.sqrt(sample.runs) for sample in (first, second)
        )
        standard_error = np.hypot(first_error, second_error)  # Squares of tiny errors would vanish.
        first_share = np.nan_to_num(np.square(first_error / standard_error))
        welchs = 1 / (
            first_share**2 / (first.runs - 1) + (1 - first_share) ** 2 / (second.runs - 1)
        )
        freedom = np.where((fewer < FEW_RUNS) & (first.runs != second.runs), fewer - 1, welchs)
        p = 2 * scipy.stats.t.sf(gap / standard_error, freedom)
    lacking = np.isnan(standard_error) | (fewer < 2)
    return np.select([lacking, gap == 0], [math.nan, 1.0], p)


def described(row: pd.Series) -> dict[str, float]:
    """A published cell's statistics. Those beside the mean are errors, if the mean has one."""
    given = {"best": row.least, "worst": row.most, "median": row["median"]}
    larger_is_better = row.maximize and math.isnan(row.error)
    if row.least < row.most if larger_is_better else row.least > row.most:  # As Min and Max.
        given |= {"best": row.most, "worst": row.least}
    common = {"runs": row.published, "good": row.published, "rounding": row.rounding}
    values = common | {"mean": row.best, "std": row["std"], "low": math.nan, "high": math.nan}
    if math.isnan(row.error):
        return values | given
    sign = -1 if row.maximize else 1
    values |= {name: row.best + sign * (error - row.error) for name, error in given.items()}
    return values | {
        f"{name}_error": number for name, number in (given | {"std": row["std"]}).items()
    }
