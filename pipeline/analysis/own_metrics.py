"""A problem's own metrics, over the feasible runs."""

import json

import pandas as pd

from pipeline.analysis.comparisons import GOOD
from pipeline.model.columns import metric_column

_KEYS = ["function", "metric", "algorithm"]


def as_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """A column for each, as in runs.csv."""
    metrics = pd.DataFrame([json.loads(text) if text else {} for text in runs.metrics], runs.index)
    return metrics.rename(columns=metric_column)


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean, standard deviation and count of each, by function, metric and algorithm."""
    having = runs[(runs.metrics != "") & (runs.tier == GOOD)]
    values = pd.DataFrame(
        [
            (run.function, name, run.algorithm, value)
            for run in having.itertuples()
            for name, value in json.loads(run.metrics).items()
        ],
        columns=[*_KEYS, "value"],
    )
    rows = values.groupby(_KEYS, sort=False).value.agg(["mean", "std", "count"]).reset_index()
    places = {key: rows.groupby(key, sort=False).ngroup() for key in _KEYS}
    return rows.loc[pd.DataFrame(places).sort_values(_KEYS).index]
