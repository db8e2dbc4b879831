"""How figures look: journal sizes, and one colour and line style per algorithm."""

import io
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

LARGEST = 1e100  # Axes overflow long before floats do, so larger values are drawn here.
WIDTH = 7.2  # Inches: two columns.
# Okabe and Ito's colour-blind-safe colours without yellow, and two of Paul Tol's.
COLOURS = (
    "#D55E00",
    "#0072B2",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
    "#882255",
    "#999999",
)
_DASHES = ((), (5, 1.5), (1, 1), (5, 1.2, 1, 1.2), (2.5, 1, 1, 1, 1, 1))
_SLOTS = len(COLOURS) * len(_DASHES)  # Slot n has colour n mod 9 and dashes n mod 5.
_FIXED = {
    **{
        name: n
        for n, name in enumerate(("mkoa", "koa", "hho", "dbo", "woa", "gwo", "ssa", "gto", "vppso"))
    },
    **{
        name: n
        for n, name in enumerate(("de", "jade", "shade", "lshade", "sogwo", "ejaya", "jso"), 11)
    },
    "cmaes": 20,
    "koa1": 21,
    "koa2": 22,
    "koa3": 23,
    "random": 24,
    "koa4": 25,
}
_SETTINGS: Any = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.titlepad": 3,
    "axes.titley": 1.0,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
    **{f"{axis}tick.labelsize": 6 for axis in "xy"},
    **{
        f"{axis}tick.major.{key}": v
        for axis in "xy"
        for key, v in (("size", 2), ("pad", 1.5), ("width", 0.5))
    },
}
Styles = dict[str, dict[str, Any]]


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes
    pdf: bytes


def styles(algorithms: Sequence[str]) -> Styles:
    """Built-in algorithms look the same in every study; others get the least used colours."""
    slots = {name: _FIXED[name] for name in algorithms if name in _FIXED}
    for name in (name for name in algorithms if name not in _FIXED):
        colours, taken = Counter(n % len(COLOURS) for n in slots.values()), Counter(slots.values())
        slots[name] = min(
            range(_SLOTS), key=lambda n: (taken[n], n in _FIXED.values(), colours[n % len(COLOURS)])
        )
    return {
        name: {"color": COLOURS[n % len(COLOURS)], "linestyle": (0, _DASHES[n % len(_DASHES)])}
        for name, n in slots.items()
    }


@contextmanager
def drawing() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # Missing glyphs, and axes without data.
        yield


def picture(figure: Figure, name: str, caption: str) -> Picture:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=300)
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(name, caption, png.getvalue(), pdf.getvalue())


def short(name: str) -> str:
    return name if len(name) <= 44 else f"{name[:20]}…{name[-23:]}"


def text_width(names: Sequence[str]) -> float:
    """About how many inches the longest name takes."""
    return 0.058 * max(len(short(name)) for name in names)


def _legend_columns(names: Sequence[str]) -> int:
    return max(1, min(len(names), int(WIDTH / (0.48 + text_width(names)))))


def legend_height(names: Sequence[str]) -> float:
    return 0.15 * math.ceil(len(names) / _legend_columns(names)) + 0.1


def add_legend(figure: Figure, names: Sequence[str], looks: Styles) -> None:
    lines = [Line2D([], [], **looks[name]) for name in names]
    layout = {"ncols": _legend_columns(names), "handlelength": 3.2, "columnspacing": 1.0}
    figure.legend(lines, [short(name) for name in names], loc="upper center", **layout)


def compact(value: float, _: Any = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return f"{value:.7g}"
    mantissa, exponent = f"{value:.3e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def scale_values(axes: Any, which: str, values: Any, ticks: int = 4) -> float:
    """Choose a log or linear scale for `values`, and return the least value that it can show."""
    axis, values = getattr(axes, f"{which}axis"), np.asarray(values, float)
    values = values[np.isfinite(values)].clip(-LARGEST, LARGEST)
    positive = values[values > 0]
    floor = -LARGEST
    if (
        len(positive)
        and values.min() > -1e-7
        and positive.max() > 12 * max(values.min(), positive.min() / 12.5)
    ):
        floor = positive.min() if values.min() > 0 else min(1e-8, positive.min())
        getattr(axes, f"set_{which}scale")("log")
        low, high = math.ceil(math.log10(floor)), math.floor(math.log10(positive.max()))
        decades = 10.0 ** np.arange(low, high + 1, (high - low) // ticks + 1)
        marks = decades if high > low else np.outer([0.1, 1], 10.0**low * np.array([1, 3])).ravel()
        axis.set_major_locator(FixedLocator(list(marks)))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(MaxNLocator(ticks - 1))
    axis.set_major_formatter(FuncFormatter(compact))
    return float(floor)
