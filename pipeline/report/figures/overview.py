"""The figures that span the functions of a comparison."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import offset_copy

from pipeline.analysis.anytime import TARGETS, Ecdf
from pipeline.analysis.findings import Findings
from pipeline.report.figures import scales, style
from pipeline.report.figures.fonts import LINE, height_of, width_of, wrapped
from pipeline.report.figures.grid import legend_rows
from pipeline.report.figures.style import WIDTH, Picture, Styles
from pipeline.support.shell_text import plural


def with_legend(names: Sequence[str], looks: Styles, height: float) -> Figure:
    """An empty figure with `height` inches below its legend."""
    rows = legend_rows(names, WIDTH - 0.3)
    above = sum(height_of(*row.values()) + 0.03 for row in rows)
    figure = Figure(figsize=(WIDTH, height + above + 0.1), layout="constrained")
    lines = [Line2D([], [], **looks[name]) for name in names]
    texts = [text for row in rows for text in row.values()]
    layout = {"ncols": len(rows[0]), "handlelength": 3.2, "columnspacing": 1.0}
    figure.legend(lines, texts, loc="outside upper center", **layout)
    return figure


def powers_of_ten(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(scales.power_of_tick))
    axis.set_minor_locator(NullLocator())


def ecdf(found: Ecdf, looks: Styles) -> Picture:
    shares = found.shares
    names = [name for name in looks if name in shares]
    figure = with_legend(names, looks, 3.0)
    axes = figure.add_subplot(xscale="log", xlabel="evaluations", ylabel="share of targets reached")
    for name in reversed(names):
        axes.step(shares.index.to_numpy(), shares[name].to_numpy(), where="post", **looks[name])
    axes.set(xlim=(1, shares.index[-1]), ylim=(0, None))
    powers_of_ten(axes.xaxis)
    caption = (
        f"ECDF: the share of runs and targets reached, for {len(TARGETS)} target errors from 1e4 to"
        f" 1e-8, on the {plural(found.functions, 'function')} and up to the {shares.index[-1]:,}"
        " evaluations that every algorithm had."
    )
    return Picture(figure, "ecdf", caption)


def critical_difference(found: Findings, looks: Styles) -> Picture:
    """Demšar's diagram."""
    ranks, pairs, critical = (
        found.ranking.ranks["mean"],
        found.ranking.pairs,
        found.ranking.critical_difference,
    )
    k, half, joined = len(ranks), math.ceil(len(ranks) / 2), pairs[~pairs.separated]
    reach = joined.groupby("first", sort=False)["second"].last().map(ranks).drop_duplicates()
    texts = {name: wrapped(f"{name} ({rank:.2f})", 0.3 * WIDTH) for name, rank in ranks.items()}
    row_height = height_of(*texts.values()) + 0.16 - LINE
    bar_gap = 0.096 / row_height  # In rows.
    depth = bar_gap * len(reach) + 1
    figure = Figure(figsize=(WIDTH, 0.75 + row_height * (depth + half)))
    side = (0.35 + width_of(*texts.values())) / WIDTH
    axes = figure.add_axes((side, 0.02, 1 - 2 * side, 1 - 0.65 / figure.get_figheight()))
    axes.set(
        xlim=(1, k), ylim=(depth + half - 0.4, 0), yticks=[], xticks=range(1, k + 1, 1 + k // 25)
    )
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    for n, (name, rank) in enumerate(ranks.items()):
        edge, row, align = (1 - 0.02 * k, n, "right") if n < half else (1.02 * k, k - 1 - n, "left")
        axes.plot([rank, rank, edge], [0, depth + row, depth + row], clip_on=False, **looks[name])
        beside = offset_copy(axes.transData, figure, x=-0.04 if n < half else 0.04)
        axes.text(edge, depth + row, texts[name], ha=align, va="center", transform=beside)
    for n, (name, end) in enumerate(reach.items(), 1):
        axes.plot(
            [ranks[name], end], [bar_gap * n] * 2, color="black", linewidth=2.5, clip_on=False
        )
    above = offset_copy(axes.transData, figure, y=0.3)  # Inches, however many rows there are.
    if k > 2:
        bar: dict[str, Any] = {"markersize": 4, "clip_on": False, "transform": above}
        axes.plot([1, min(k, 1 + critical)], [0, 0], "k|-", **bar)
    label = (
        f"critical difference {critical:.2f}" if k > 2 else f"sign test p = {found.ranking.p:.2g}"
    )
    axes.text(1, 0, label, transform=offset_copy(above, figure, y=0.08))
    tests = "Friedman's and Nemenyi's tests do" if k > 2 else "the sign test does"
    caption = (
        "Mean ranks, best at the left. A bar joins algorithms that "
        f"{tests} not separate at the {found.alpha:g} level."
    )
    return Picture(figure, "critical_difference", caption)


def ablation(effects: pd.DataFrame) -> Picture:
    labels = effects.strategy.str.replace("_", " ") + ", " + effects.context
    if labels.duplicated().any():
        labels += ": " + effects.having
    texts = [wrapped(label, 0.45 * WIDTH, 6) for label in labels]
    height = 0.7 + (height_of(*texts) + 0.1) * len(effects)
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = figure.add_subplot(xlabel="chance that a run with the strategy beats one without (A12)")
    axes.axvline(0.5, color="#999999", linewidth=0.6)
    for n, effect in enumerate(effects.itertuples()):
        colour, marker = (
            (style.COLOURS[1], "o") if effect.context == "alone" else (style.COLOURS[0], "s")
        )
        axes.plot([effect.low, effect.high], [n, n], color=colour)
        axes.plot(effect.a12, n, marker, color=colour, markersize=3.5)
    axes.set_yticks(range(len(effects)), texts)
    axes.set_ylim(len(effects) - 0.5, -0.5)
    return Picture(figure, "ablation", "The effect of each strategy, with 95% intervals.")


def of_comparison(found: Findings, looks: Styles) -> Iterator[Picture]:
    if not math.isnan(found.ranking.p):
        yield critical_difference(found, looks)
    if len(found.effects):
        yield ablation(found.effects)
