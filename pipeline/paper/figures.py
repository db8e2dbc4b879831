"""The paper's Figures 2 to 5, drawn with the code that MKOA itself runs."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from mkoa.algorithms._kepler_strategies import cloud_drops, good_point_set
from mkoa.core.jit import EntryPoint, Floats
from mkoa.core.lanes import blocks
from mkoa.core.random import Rng, new_rng
from pipeline.report.figures.style import COLOURS, WIDTH, Picture

POINTS = 500
CLOUDS = ((1.0, 0.1), (1.0, 0.3), (2.0, 0.1), (2.0, 0.3))  # En and He.


@EntryPoint
def good_points(lower: Floats, upper: Floats, x: Floats) -> None:
    good_point_set(lower, upper, x)


@EntryPoint
def cloud(rng: Rng, entropy: float, hyper_entropy: float, drops: Floats, entropies: Floats) -> None:
    for j in blocks(len(drops)):
        drops[j], entropies[j] = cloud_drops(rng, 0.0, entropy, hyper_entropy)


def _starts() -> Iterator[Picture]:
    good = np.empty((POINTS, 2))
    good_points(np.zeros(2), np.ones(2), good)
    starts = {"good point set": good, "random": np.random.default_rng(0).random((POINTS, 2))}
    for number, (name, x), colour in zip((2, 3), starts.items(), COLOURS, strict=False):
        figure = Figure(figsize=(WIDTH / 2, WIDTH / 2), layout="constrained")
        axes = figure.add_subplot(title=name, xlabel="x1", ylabel="x2", xlim=(0, 1), ylim=(0, 1))
        axes.plot(*x.T, ".", color=colour, markersize=3)
        yield Picture(
            figure,
            f"figure{number}_{name.replace(' ', '_')}",
            f"Figure {number}: {POINTS} points, {name}.",
        )
    figure = Figure(figsize=(WIDTH, 2.4), layout="constrained")
    for axes, (name, x), colour in zip(
        figure.subplots(1, 2, sharey=True), starts.items(), COLOURS, strict=False
    ):
        axes.hist(x[:, 0], bins=20, range=(0, 1), color=colour, edgecolor="white")
        axes.set(title=name, xlabel="x1", ylabel="points")
    yield Picture(
        figure, "figure4_histograms", "Figure 4: how evenly the two starts cover a coordinate."
    )


def _clouds() -> Picture:
    figure, rng = Figure(figsize=(WIDTH, 4.2), layout="constrained"), new_rng(0)
    drops, entropies = np.empty((2, 1500))
    for axes, (entropy, hyper) in zip(
        figure.subplots(2, 2, sharex=True, sharey=True).flat, CLOUDS, strict=True
    ):
        cloud(rng, entropy, hyper, drops, entropies)
        certainty = np.exp(-0.5 * (drops / entropies) ** 2)  # Eq. 33
        axes.plot(drops, certainty, ".", color=COLOURS[1], markersize=1.5)
        axes.set(title=f"Ex = 0, En = {entropy:g}, He = {hyper:g}", xlabel="x", ylabel="certainty")
        axes.label_outer()
    return Picture(
        figure,
        "figure5_normal_clouds",
        "Figure 5: normal clouds. En widens one, and He thickens it.",
    )


def illustrations() -> list[Picture]:
    return [*_starts(), _clouds()]
