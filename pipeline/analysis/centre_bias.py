"""Findings that span comparisons: the centre-bias audit and the CEC2017 score."""

import numpy as np
import pandas as pd
from scipy import stats

FLOOR = 1e-8
BIASED_ABOVE = 10.0
DIMENSION_WEIGHTS = {10: 0.1, 30: 0.2, 50: 0.3, 100: 0.4}


def _table(cells: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """Functions by algorithms."""
    table = cells.assign(value=values).pivot(index="function", columns="algorithm", values="value")
    return table[cells.algorithm.unique()]


def _mean_errors(cells: pd.DataFrame) -> pd.DataFrame:
    """A mean that would leave out failed runs is NaN."""
    return _table(cells, cells.mean_error.where(cells.good == cells.runs))


def centre_bias(centred: pd.DataFrame, moved: pd.DataFrame) -> pd.DataFrame:
    """Per algorithm, the geometric mean over functions of moved over unmoved mean error."""
    floor = np.nanmax([FLOOR, *centred.target, *moved.target])  # Overshoot means nothing.
    ratios = _mean_errors(moved).clip(lower=floor) / _mean_errors(centred).clip(lower=floor)
    ratio = ratios.apply(lambda column: stats.gmean(column.dropna()) if column.count() else np.nan)
    return pd.DataFrame(
        {"ratio": ratio, "functions": ratios.count(), "biased": ratio > BIASED_ABOVE}
    )


def cec2017_score(cells_by_dim: dict[int, pd.DataFrame]) -> pd.DataFrame:
    """50 SE_min/SE + 50 SR_min/SR, best first, for the algorithms that have every result."""
    errors = pd.concat({dim: _mean_errors(cells) for dim, cells in cells_by_dim.items()})
    complete = errors.dropna(axis="columns")
    weights = errors.index.get_level_values(0).map(DIMENSION_WEIGHTS).to_numpy()
    ranks = pd.concat(
        {dim: _table(cells, cells.rank_of_mean) for dim, cells in cells_by_dim.items()}
    )
    ranks = ranks[complete.columns].rank(axis="columns")  # With the ties that rounding makes.
    score = pd.DataFrame({"se": weights @ complete, "sr": weights @ ranks})
    by_errors = (50 * score.se.min() / score.se).where(score.se > 0, 50.0)
    score["score"] = by_errors + 50 * score.sr.min() / score.sr
    return score.reindex(errors.columns).sort_values("score", ascending=False, kind="stable")
