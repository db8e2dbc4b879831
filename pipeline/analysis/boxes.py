"""The numbers of box plots."""

from typing import Any

from matplotlib.cbook import boxplot_stats

from pipeline.analysis.comparisons import GOOD
from pipeline.analysis.findings import Findings
from pipeline.analysis.published import are_published

Box = dict[str, Any]  # As Matplotlib has it: whislo, q1, med, q3, whishi and fliers.


def boxes(found: Findings, largest: float) -> dict[str, dict[str, Box]]:
    """By function and algorithm, of the feasible runs. Ties are made equal.

    Values are cut off at ±`largest`.
    """
    runs = found.comparison.runs
    runs = runs[(runs.tier == GOOD) & ~are_published(runs)]
    has_errors = runs.error.notna().groupby(runs.function).transform("all")
    values = runs.error.where(has_errors, runs.best)
    values = values.groupby(runs.order).transform("min").clip(-largest, largest)
    result: dict[str, dict[str, Box]] = {function: {} for function in found.comparison.functions}
    for (function, algorithm), cell in values.groupby([runs.function, runs.algorithm], sort=False):
        result[function][algorithm] = boxplot_stats(cell.to_numpy())[0]
    return result
