"""Views across the functions of a comparison, besides Friedman's ranking."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pipeline.analysis.centre_bias import FLOOR
from pipeline.analysis.comparisons import on_shared_functions


def family_ranks(cells: pd.DataFrame, families: Mapping[str, str]) -> pd.DataFrame:
    """Mean ranks, with a row per family, over the functions that every algorithm has."""
    ranks = cells.pivot(index="function", columns="algorithm", values="rank")
    ranks = ranks.loc[cells.function.unique(), cells.algorithm.unique()].dropna()
    groups = ranks.groupby(ranks.index.map(families), sort=False)
    return groups.mean().set_index(groups.size().rename("functions"), append=True)


def run_times(runs: pd.DataFrame) -> pd.DataFrame:
    """Per algorithm with timed runs: their mean, least and most seconds, and per evaluation."""
    finished = runs[(runs.status == "ok") & runs.seconds.notna()]
    timed = finished[on_shared_functions(finished)].groupby("algorithm", sort=False)
    times = timed.seconds.agg(["mean", "min", "max"])
    return times.assign(each=times["mean"] / timed.evaluations.mean())


def typical_errors(cells_by_dim: Sequence[pd.DataFrame]) -> list[pd.Series]:
    """Per dimension, each algorithm's geometric mean error over the functions that all have."""
    tables = [
        cells.assign(error=cells.mean_error.where(cells.good == cells.runs)).pivot(
            index="function", columns="algorithm", values="error"
        )
        for cells in cells_by_dim
    ]
    shared = sorted(set.intersection(*(set(table.dropna().index) for table in tables)))
    return [np.exp(np.log(table.loc[shared].clip(lower=FLOOR)).mean()) for table in tables]
