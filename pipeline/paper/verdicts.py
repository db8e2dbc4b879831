"""Judges whether a published cell and ours could come from the same algorithm."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis.statistics import NOT_APPLICABLE, holm

ALPHA = 0.05
AGREES, OURS_BETTER, OURS_WORSE = "agrees", "ours better", "ours worse"
MISPRINT, NOT_RUN = "misprint", "not run"
VERDICTS = (AGREES, OURS_BETTER, OURS_WORSE, MISPRINT, NOT_APPLICABLE, NOT_RUN)
_HERE = Path(__file__).parent


def half_unit(printed: str) -> float:
    """The most that rounding to the printed digits can have changed a number."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def published_cells() -> pd.DataFrame:
    cells = pd.read_csv(_HERE / "published.csv", dtype=str, keep_default_na=False)
    cells["rounding"] = cells["mean"].map(half_unit)
    cells["runs"] = np.where(cells.table == "6", 100, 20)
    return cells.astype({"min": float, "mean": float, "std": float})


def published_p_values() -> pd.DataFrame:
    return pd.read_csv(_HERE / "published_p_values.csv", dtype={"table": str})


def judge_means(cells: pd.DataFrame) -> pd.DataFrame:
    """Welch's test of the part of each gap that rounding cannot explain, with Holm's correction.

    `cells` has the published `mean`, `std` and `runs`, and the same with the suffix `_ours`.
    """
    gap = ((cells.mean_ours - cells["mean"]).abs() - cells.rounding).clip(lower=0)
    with np.errstate(all="ignore"):
        ours, theirs = (gap, cells.std_ours, cells.runs_ours), (0, cells["std"], cells.runs)
        p = stats.ttest_ind_from_stats(*map(np.asarray, (*ours, *theirs)), equal_var=False).pvalue
    misprint = cells.note.str.startswith("mean as printed")
    p = np.select([misprint | cells.std_ours.isna(), gap == 0], [np.nan, 1.0], p)
    p_holm = holm(p)
    cases = {
        NOT_RUN: cells.runs_ours.isna(),
        MISPRINT: misprint,
        NOT_APPLICABLE: np.isnan(p_holm),
        AGREES: p_holm >= ALPHA,
        OURS_BETTER: cells.mean_ours < cells["mean"],
    }
    return cells.assign(
        p_welch=p, p_holm=p_holm, verdict=np.select(list(cases.values()), list(cases), OURS_WORSE)
    )


def judge_p_values(cells: pd.DataFrame) -> pd.DataFrame:
    """Two p-values agree if they fall on the same side of the paper's level."""
    cases = [cells.p_ours.isna(), (cells.p < ALPHA) == (cells.p_ours < ALPHA)]
    return cells.assign(verdict=np.select(cases, [NOT_RUN, AGREES], "differs"))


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
