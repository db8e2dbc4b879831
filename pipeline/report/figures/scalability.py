"""Rank, error and time against the dimension, for a suite that was run in several."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.analysis import centre_bias
from pipeline.analysis.findings import Findings
from pipeline.analysis.scalability import measures_by_dimension, series_of_dimensions
from pipeline.report.figures import scales
from pipeline.report.figures.overview import with_legend
from pipeline.report.figures.style import MARKERS, Picture, Styles
from pipeline.report.tables.table import Number, Table, TableValue, count
from pipeline.support.shell_text import numbered

_MEASURES = {"mean rank": ".2f", "geometric mean error": ".2e", "mean seconds": ".3g"}


def _picture(measures: pd.DataFrame, names: list[str], looks: Styles, name: str) -> Picture:
    marked = {
        algorithm: looks[algorithm] | {"marker": MARKERS[n % len(MARKERS)], "markersize": 3}
        for n, algorithm in enumerate(names)
    }
    figure, known = (
        with_legend(names, marked, 2.3),
        measures[[*_MEASURES]].dropna(axis=1, how="all"),
    )
    dims = measures.index.unique(1)
    for axes, measure in zip(
        figure.subplots(1, known.shape[1], squeeze=False)[0], known, strict=True
    ):
        scale = scales.of_values(known[measure], 5)
        for algorithm in reversed(names):
            axes.plot(
                known[measure][algorithm].index,
                scale.share(known[measure][algorithm]),
                **marked[algorithm],
            )
        axes.set(xlabel="dimension", ylabel=measure, ylim=(0, 1))
        axes.set_xscale("log" if dims.max() > 12 * dims.min() else "linear")
        axes.minorticks_off()
        axes.set_xticks(shown := dims[:: math.ceil(len(dims) / 6)], map(str, shown))
        axes.set_yticks(scale.share(np.array(scale.ticks)), scale.labels)
    return Picture(figure, name, "Scalability: each algorithm against the dimension.")


def of_study(findings: list[Findings], looks: Styles) -> Iterator[tuple[Table, Picture]]:
    for number, parts in enumerate(series_of_dimensions(findings), 1):
        measures, name = measures_by_dimension(parts), numbered("scalability", number)
        names = [algorithm for algorithm in looks if algorithm in measures.index.unique(0)]
        rows: list[list[TableValue]] = [
            [
                *(algorithm, count(dim)),
                *(Number(row[measure], spec) for measure, spec in _MEASURES.items()),
                count(row.evaluations),
            ]
            for algorithm in names
            for dim, row in measures.loc[algorithm].iterrows()
        ]
        budgets = ", ".join(dict.fromkeys(found.comparison.budget for found in parts))
        title = f"Scalability: {parts[0].comparison.facts.title}, {budgets}"
        caption = (
            "The error is the geometric mean of the functions' mean errors, floored at "
            f"{centre_bias.FLOOR:g}, over the functions that all have in every dimension."
        )
        header = ["algorithm", "D", *_MEASURES, "evaluations"]
        if measures[[*_MEASURES]].notna().any(axis=None):
            table = Table(name, title, caption, header, rows, keys=2)
            yield table, _picture(measures, names, looks, name)
