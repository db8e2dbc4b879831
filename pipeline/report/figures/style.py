"""How figures look: journal sizes, and one colour and line style per algorithm."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from pipeline.model.figure_norms import COLOURS, WIDTHS
from pipeline.report.figures.fonts import PLAIN, Fonts

WIDTH = WIDTHS["page"]
MARKERS = "os^Dv<>*XPph"  # With the dashes, they tell lines apart in greyscale.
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
    "svg.hashsalt": "",  # Or its names would be random.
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
    figure: Figure
    name: str
    caption: str
    formats: Sequence[str] = ("png", "pdf")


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


def styles_by_label(algorithms: Iterable[str], labels: Mapping[str, str]) -> Styles:
    """In the order of `labels`. Colours go by the study's own order, that of `algorithms`."""
    by_name = styles(list(algorithms))
    return {label: by_name[name] for name, label in labels.items()}


@contextmanager
def drawing(fonts: Fonts = PLAIN) -> Iterator[None]:
    """Journals want TrueType in a PDF, but Matplotlib can embed only some fonts in that way."""
    of_fonts = {"font.family": fonts.families, "pdf.fonttype": 42 if fonts.all_true_type else 3}
    with mpl.rc_context(_SETTINGS | of_fonts), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # The report itself warns of missing glyphs.
        yield
