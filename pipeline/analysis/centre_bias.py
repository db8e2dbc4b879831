"""The centre-bias audit: does an algorithm do better when the optimum is at the centre?"""

import numpy as np
import pandas as pd
from scipy import stats

FLOOR = 1e-8
BIASED_ABOVE = 10.0


def by_function(cells: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """Functions by algorithms."""
    table = cells.assign(value=values).pivot(index="function", columns="algorithm", values="value")
    return table[cells.algorithm.unique()]


def mean_errors(cells: pd.DataFrame) -> pd.DataFrame:
    """A mean that would leave out failed runs is NaN."""
    return by_function(cells, cells.mean_error.where(cells.good == cells.runs))


def centre_bias(centred: pd.DataFrame, moved: pd.DataFrame) -> pd.DataFrame:
    """Per algorithm, the geometric mean over functions of moved over unmoved mean error."""
    floor = np.nanmax([FLOOR, *centred.target, *moved.target])  # Overshoot means nothing.
    ratios = mean_errors(moved).clip(lower=floor) / mean_errors(centred).clip(lower=floor)
    ratio = ratios.apply(lambda column: stats.gmean(column.dropna()) if column.count() else np.nan)
    return pd.DataFrame(
        {"ratio": ratio, "functions": ratios.count(), "biased": ratio > BIASED_ABOVE}
    )
