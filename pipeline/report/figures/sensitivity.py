"""Rank against the value of swept numeric parameters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pipeline.analysis.findings import Findings
from pipeline.analysis.sensitivity import Sensitivity
from pipeline.report.figures import style
from pipeline.report.figures.fonts import wrapped
from pipeline.report.figures.overview import with_legend
from pipeline.report.figures.style import WIDTH, Picture
from pipeline.report.tables.standard import titled, used
from pipeline.report.tables.table import Number, Table, TableValue
from pipeline.support.shell_text import numbered

_RANK = "mean rank among the variants"


def table(found: Findings) -> Table:
    keys = list(dict.fromkeys(key for sweep in found.sensitivities for key in sweep.values))
    rows: list[list[TableValue]] = []
    for sweep in found.sensitivities:
        best = sweep.ranks["mean"].min()
        for name, ranks in sweep.ranks.iterrows():
            rows.append(
                [
                    name,
                    *(
                        Number(sweep.values[key][name], ".6g") if key in sweep.values else ""
                        for key in keys
                    ),
                    Number(ranks["mean"], ".2f", bold=ranks["mean"] == best),
                    Number(ranks.low, ".2f"),
                    Number(ranks.high, ".2f"),
                    Number(sweep.p),
                    used(found, name),
                ]
            )
    header = ["algorithm", *keys, "mean rank", "95% low", "95% high", "p", "evaluations"]
    caption = (
        "Each algorithm's variants are ranked among themselves, and bold is best. p is that of "
        "Friedman's test on them, or of the sign test for two."
    )
    return titled(found, "sensitivity", "Sensitivity", caption, header, rows)


def _labels(values: Any) -> list[str]:
    return [f"{value:.6g}" for value in values]


def _lines(sweeps: Sequence[Sensitivity]) -> tuple[Figure, str]:
    """A panel per parameter, with its values evenly spaced."""
    keys, looks = list(sweeps[0].values), style.styles([sweep.name for sweep in sweeps])
    figure = with_legend(list(looks), looks, 2.4)
    panels = figure.subplots(1, len(keys), sharey=True, squeeze=False)[0]
    for key, axes in zip(keys, panels, strict=True):
        values = pd.Index(sorted({value for sweep in sweeps for value in sweep.values[key]}))
        for number, sweep in enumerate(sweeps):
            ranks = sweep.ranks_by(key)
            x = values.get_indexer(ranks.index) + 0.15 * ((number + 0.5) / len(sweeps) - 0.5)
            axes.plot(x, ranks["mean"], "o", markersize=3, **looks[sweep.name])
            if len(keys) == 1:
                axes.vlines(
                    x, ranks.low, ranks.high, color=looks[sweep.name]["color"], linewidth=0.6
                )
        crowded = len(values) * len(keys) > 14
        axes.set_xticks(range(len(values)), _labels(values), rotation=90 if crowded else 0)
        axes.set_xlabel(wrapped(key, WIDTH / len(keys) - 0.5))
    panels[0].set_ylabel(f"{_RANK}\n(lower is better)")
    how = "with 95% intervals" if len(keys) == 1 else "averaged over the other parameters"
    return figure, f"Mean rank against the parameter's value, {how}. Lower is better."


def _heat_map(sweep: Sensitivity) -> tuple[Figure, str]:
    down, across = sweep.values
    ranks = sweep.ranks_by(down, across)["mean"].unstack()
    figure = Figure(figsize=(WIDTH, max(2.4, 1 + 0.25 * len(ranks))), layout="constrained")
    axes = figure.add_subplot(xlabel=across, ylabel=wrapped(down, 1.8))
    axes.set_title(wrapped(sweep.name, WIDTH - 2))
    mesh = axes.pcolormesh(ranks.to_numpy(), cmap="viridis_r")
    axes.set_xticks(np.arange(ranks.shape[1]) + 0.5, _labels(ranks.columns))
    axes.set_yticks(np.arange(len(ranks)) + 0.5, _labels(ranks.index))
    figure.colorbar(mesh, label=_RANK)
    lightest, darkest = mesh.get_clim()
    for (row, column), rank in np.ndenumerate(ranks if ranks.shape[1] <= 16 else []):
        colour = "white" if rank > (lightest + darkest) / 2 else "black"
        text = "" if np.isnan(rank) else f"{rank:.2f}"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
    return figure, f"Mean rank against {down} and {across}. Lower, and lighter, is better."


def pictures(found: Findings) -> Iterator[Picture]:
    alike = defaultdict(list)
    for sweep in found.sensitivities:
        alike[tuple(sweep.values)].append(sweep)
    drawn = [_heat_map(sweep) for sweep in found.sensitivities if sweep.values.shape[1] == 2]
    drawn += [_lines(sweeps) for keys, sweeps in alike.items() if len(keys) != 2]
    for number, (figure, caption) in enumerate(drawn, 1):
        yield Picture(figure, numbered("sensitivity", number), caption)
