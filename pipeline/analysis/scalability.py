"""Rank, error and time against the dimension."""

import re
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from pipeline.analysis import across
from pipeline.analysis.findings import Findings

MEASURES = ["mean rank", "geometric mean error", "mean seconds", "evaluations"]


def series_of_dimensions(findings: list[Findings]) -> Iterator[list[Findings]]:
    """One comparison per dimension. With several budgets, those that are alike, or alike per D."""
    suites, budgets = defaultdict(list), defaultdict(list)
    for found in findings:
        if found.comparison.dim:
            suites[found.comparison.suite].append(found)
    for suite, parts in suites.items():
        if len({found.comparison.dim for found in parts}) == len(parts):
            budgets[suite, ""] = parts
            continue
        for found in parts:
            budget, dim = found.comparison.budget, found.comparison.dim or 1
            budgets[suite, budget].append(found)
            if total := re.fullmatch(r"(\d+) evaluations", budget):
                budgets[suite, f"{int(total[1]) / dim}D"].append(found)
    for parts in budgets.values():
        if len(parts) > 1:
            yield sorted(parts, key=lambda found: found.comparison.dim or 0)


def measures_by_dimension(parts: list[Findings]) -> pd.DataFrame:
    """A row per algorithm and dimension."""
    scalable = [p.cells[~p.cells.function.isin(p.comparison.facts.fixed)] for p in parts]
    frames = {}
    for found, errors in zip(parts, across.typical_errors(scalable), strict=True):
        seconds = across.run_times(found.comparison.runs)["mean"]
        columns = found.ranking.ranks["mean"], errors, seconds, found.evaluations.used
        frames[found.comparison.dim] = pd.concat(columns, axis=1, keys=MEASURES)
    return pd.concat(frames).swaplevel().astype(float)
