"""Our algorithms against their originals: contest winners' entries, and pycma.

jso-cec2017-d30.csv has the mean and spread of the 51 runs that Brest, Sepesy Maučec and Bošković
entered in the CEC2017 competition. lsrtde-cec2017-d30.csv has those of the 25 runs that Stanovov
and Semenkin entered in CEC2024, on nine functions. On the functions that permute their variables,
that entry does not match its authors' own program.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from benchmarks.measure import Row, Rows
from benchmarks.studies import UNTRACKED, command, new_folder


def _against_entry(name: str, title: str, experiment: str, least: int) -> Rows:
    entry = pd.read_csv(Path(__file__).with_name(f"{name}-cec2017-d30.csv"), index_col="function")
    problems = "suite.dim=30", f"suite.functions=[{','.join(entry.index)}]"
    with new_folder():
        command(f"experiment={experiment}", f"algorithm={name}", *problems, UNTRACKED)
        runs = pd.read_csv(f"results/{experiment}/runs.csv")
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
    work = f"{title} within three standard errors or 5% of its authors' mean"
    result = f"{agrees.sum()} of {len(entry)} functions"
    yield Row(work, "", "", result, str(least), bool(agrees.sum() >= least))
    for function in agrees.index[~agrees]:
        means = ours["mean"][function], entry.mean_error[function]
        yield Row(f"Mean error on {function}", f"{means[0]:.4g}", f"{means[1]:.4g}")


def jso() -> Rows:
    return _against_entry("jso", "jSO", "cec2017_official", 25)


def lsrtde() -> Rows:
    return _against_entry("lsrtde", "L-SRTDE", "cec2024_official", 9)


def _against_pycma(title: str, *study: str) -> Row:
    """Errors below 1e-8 count as 0. Each function's rank-sum test gets Holm's correction."""
    with new_folder():
        command("algorithm=ipop_cmaes,cmaes", *study, UNTRACKED, "output=out")
        runs = pd.read_csv("out/runs.csv")
    runs["error"] = runs.error.where(runs.error >= 1e-8, 0)
    p_values, shares = [], []
    for _, of_function in runs.groupby("function"):
        ours, peer = (
            of_function.error[of_function.algorithm == name] for name in runs.algorithm.unique()
        )
        test = stats.mannwhitneyu(peer, ours)
        p_values.append(np.nan_to_num(test.pvalue, nan=1.0))
        shares.append(test.statistic / (len(ours) * len(peer)))
    differs, leads = multipletests(p_values, method="holm")[0], np.array(shares) > 0.5
    better, worse = (differs & leads).sum(), (differs & ~leads).sum()
    overall = stats.wilcoxon(np.array(shares) - 0.5).pvalue
    result = (
        f"{better} better, {len(differs) - better - worse} the same, {worse} worse; "
        f"mean A12 {np.mean(shares):.2f} (p = {overall:.2f})"
    )
    met = bool(worse == 0 and (overall > 0.05 or np.mean(shares) > 0.5))
    return Row(f"ipop_cmaes against pycma on {title}", "", "", result, "no worse", met)


def ipop_cmaes() -> Rows:
    yield _against_pycma("CEC2017, D = 30, 15,000 evaluations", "budget.evaluations=15000")
    bbob = "suite=bbob", "suite.dim=10", "seed.runs=15", "budget.evaluations=20000"
    yield _against_pycma("BBOB, D = 10, 20,000 evaluations", *bbob)
