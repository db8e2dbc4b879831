"""jSO under the official protocol against its authors' entry.

jso-cec2017-d30.csv has the mean and spread of the 51 runs that Brest, Sepesy Maučec and Bošković
entered in the CEC2017 competition.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, Rows
from benchmarks.studies import UNTRACKED, command, new_folder

ENTRY = Path(__file__).resolve().with_name("jso-cec2017-d30.csv")


def jso() -> Rows:
    with new_folder():
        command("experiment=cec2017_official", "algorithm=jso", "suite.dim=30", UNTRACKED)
        runs = pd.read_csv("results/cec2017_official/runs.csv")
    entry = pd.read_csv(ENTRY, index_col="function")
    ours = (
        runs.error.where(runs.error >= 1e-8, 0)
        .groupby(runs.function)
        .agg(["mean", "sem"])
        .loc[entry.index]
    )
    error = np.hypot(ours["sem"], entry["std"] / np.sqrt(entry.runs))  # Of the difference.
    agrees = (ours["mean"] - entry.mean_error).abs() <= np.maximum(
        3 * error, 0.05 * entry.mean_error
    )
    work = "jSO within three standard errors or 5% of its authors' mean"
    yield Row(work, "", "", f"{agrees.sum()} of 29 functions", "25", bool(agrees.sum() >= 25))
    for function in agrees.index[~agrees]:
        yield Row(
            f"Mean error on {function}",
            f"{ours['mean'][function]:.4g}",
            f"{entry.mean_error[function]:.4g}",
        )
