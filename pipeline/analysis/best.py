"""Which results are the best, and so are shown in bold."""

from typing import Any

import pandas as pd

from pipeline.analysis.comparisons import GOOD
from pipeline.analysis.ties import ROUNDING


def best_cells(cells: pd.DataFrame, column: str) -> pd.Series:
    """Which of one function's cells have the best statistic, of those with most feasible runs."""
    statistic, share = column.removesuffix("_error"), cells.good / cells.runs
    eligible = share == share.max()
    below_target = eligible & (cells[f"{statistic}_error"] < cells.target)
    if statistic != "std" and below_target.any():
        return below_target
    if statistic == "best":
        return cells["first"] == cells["first"].min()
    if statistic == "mean":
        return cells.rank_of_mean == cells.rank_of_mean.min()
    values = cells[column].where(eligible)
    return values <= values.min() + ROUNDING * cells.scale


def best_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """Each algorithm's best run on one function. `is_best` marks the feasible ones that lead."""
    best = runs.loc[runs.groupby("algorithm", sort=False).order.idxmin()]
    return best.assign(is_best=(best.order == runs.order.min()) & (best.tier == GOOD))


def median_and_best(runs: pd.DataFrame) -> dict[str, Any]:
    """Of one cell's runs that have a point. Of two in the middle, the worse is the median."""
    having = runs[(runs.x != "") & (runs.source == "") & runs.best.notna()]
    rows = list(having.sort_values(["tier", "loss", "run"]).itertuples())
    return {"median": rows[len(rows) // 2], "best": rows[0]} if rows else {}
