"""Judges whether a published cell and ours could come from the same algorithm."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

from mkoa.core.jit import Floats
from pipeline.analysis.pairwise import NOT_APPLICABLE, holm
from pipeline.analysis.published import Sample, half_units, welch_p

ALPHA = 0.05
AGREES, OURS_BETTER, OURS_WORSE = "agrees", "ours better", "ours worse"
INCONCLUSIVE, DIFFERS, MISPRINT, NOT_RUN = "inconclusive", "differs", "misprint", "not run"
VERDICTS = (
    AGREES,
    INCONCLUSIVE,
    OURS_BETTER,
    OURS_WORSE,
    DIFFERS,
    MISPRINT,
    NOT_APPLICABLE,
    NOT_RUN,
)
_HERE = Path(__file__).parent


def published_cells() -> pd.DataFrame:
    cells = pd.read_csv(_HERE / "published.csv", dtype=str, keep_default_na=False)
    cells["rounding"] = half_units(cells["mean"].tolist())
    cells["runs"] = np.where(cells.table == "6", 100, 20)
    return cells.astype({"min": float, "mean": float, "std": float})


def published_p_values() -> pd.DataFrame:
    return pd.read_csv(_HERE / "published_p_values.csv", dtype={"table": str})


def _separation(cells: pd.DataFrame) -> Floats:
    """The exact rank-sum p-value where the samples cannot overlap, else 1.

    One wild run hides any gap from Welch's test. But no published run lies below the published
    minimum, nor more than (n - 1)/√n standard deviations above the mean (Samuelson's inequality).
    """
    reach = 1.005 * cells["std"] * (cells.runs - 1) / np.sqrt(cells.runs)  # The std is rounded too.
    above = cells.best > cells["mean"] + cells.rounding + reach
    below = cells.worst < cells["min"] - cells.rounding
    return np.where(above | below, 2 / special.comb(cells.runs + cells.runs_ours, cells.runs), 1.0)


def judge_means(cells: pd.DataFrame) -> pd.DataFrame:
    """Welch's test of the part of each gap that rounding cannot explain, with Holm's correction.

    `cells` has the published `min`, `mean`, `std` and `runs`, and our `best`, `worst`, `mean_ours`,
    `std_ours` and `runs_ours`. Means over a factor 3 apart never count as agreeing.
    """
    ours = Sample(cells.mean_ours, cells.std_ours, cells.runs_ours)
    p = welch_p(ours, Sample(cells["mean"], cells["std"], cells.runs, cells.rounding))
    misprint = cells.note.str.startswith("mean as printed")
    p = np.where(misprint, np.nan, np.minimum(p, _separation(cells)))
    p_holm = holm(p)
    cases = {
        NOT_RUN: cells.runs_ours.isna(),
        MISPRINT: misprint,
        NOT_APPLICABLE: np.isnan(p_holm),
        AGREES: (p_holm >= ALPHA) & (cells.mean_ours / cells["mean"]).between(1 / 3, 3),
        INCONCLUSIVE: p_holm >= ALPHA,
        OURS_BETTER: cells.mean_ours < cells["mean"],
    }
    return cells.assign(
        p_gap=p, p_holm=p_holm, verdict=np.select(list(cases.values()), list(cases), OURS_WORSE)
    )


def judge_p_values(cells: pd.DataFrame) -> pd.DataFrame:
    """Two p-values agree if they fall on the same side of the paper's level."""
    cases = [cells.p_ours.isna(), (cells.p < ALPHA) == (cells.p_ours < ALPHA)]
    return cells.assign(verdict=np.select(cases, [NOT_RUN, AGREES], DIFFERS))


def fidelity(cells: pd.DataFrame) -> pd.DataFrame:
    """Per algorithm of Table 2: how our mean errors stand to the published ones."""
    cells = cells[(cells.table == "2") & cells.mean_ours.notna()]
    optimum = 100.0 * cells.function.str[1:].astype(int)
    ratios = ((cells.mean_ours - optimum) / (cells["mean"] - optimum)).groupby(
        cells.algorithm, sort=False
    )
    return ratios.agg(
        functions="count", within=lambda r: r.between(1 / 3, 3).sum(), ratio=stats.gmean
    )
