"""How widely a run searched, from the points that it evaluated."""

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import Floats
from pipeline.analysis.anytime import POINTS


def diversity(points: Floats, bounds: Floats) -> float:
    """The mean distance of a coordinate from its median, as a share of that variable's range."""
    ranges = np.ptp(bounds, axis=1)
    distances = np.abs(points - np.median(points, axis=0)).mean(axis=0)
    return float(np.mean(distances[ranges > 0] / ranges[ranges > 0])) if ranges.any() else 0.0


def course(diversities: Floats, group: int) -> pd.DataFrame:
    """From the diversity of each `group` of points. Exploration is its share of the greatest."""
    greatest = diversities.max(initial=0.0) or 1.0
    rows = pd.DataFrame({"diversity": diversities, "exploration": 100 * diversities / greatest})
    rows.insert(0, "evaluations", group * (rows.index + 1))
    bins = rows.groupby(rows.index * min(POINTS, len(rows)) // max(1, len(rows)))
    return bins.agg({"evaluations": "max", "diversity": "mean", "exploration": "mean"})


def heights(values: Floats) -> Floats:
    """A landscape by rank, since its values span many decades."""
    ranks: Floats = stats.rankdata(np.nan_to_num(values, nan=np.inf))
    return ranks.reshape(values.shape)
