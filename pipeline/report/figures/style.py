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
_STRONG = (0, 6, 1, 7, 2)  # The darkest colours, for a reference that is not built in.
_THICK = 1.9  # Points.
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


def _slots(algorithms: Sequence[str], reference: str | None) -> dict[str, int]:
    """A built-in algorithm has its usual slot, unless an earlier one has that colour."""
    slots: dict[str, int] = {}
    colours: Counter[int] = Counter()

    def take(name: str, slot: int) -> None:
        slots[name] = slot
        colours[slot % len(COLOURS)] += 1

    usual = {_FIXED[name] % len(COLOURS) for name in algorithms if name in _FIXED}
    if reference is not None:
        strongest = next((n for n in _STRONG if n not in usual), _STRONG[0])
        take(reference, _FIXED.get(reference, strongest))
    for name in algorithms:
        if name in _FIXED and name not in slots and not colours[_FIXED[name] % len(COLOURS)]:
            take(name, _FIXED[name])
    for name in algorithms:
        if name not in slots:
            taken = Counter(slots.values())
            take(name, min(range(_SLOTS), key=lambda n: (taken[n], colours[n % len(COLOURS)])))
    return {name: slots[name] for name in algorithms}


def styles(algorithms: Sequence[str], reference: str | None = None) -> Styles:
    """Up to nine never share a colour. The reference has a solid line, thicker than the others."""
    looks: Styles = {
        name: {"color": COLOURS[n % len(COLOURS)], "linestyle": (0, _DASHES[n % len(_DASHES)])}
        for name, n in _slots(algorithms, reference).items()
    }
    if reference is not None:
        looks[reference] |= {"linestyle": (0, ()), "linewidth": _THICK}
    return looks


def styles_by_label(
    algorithms: Iterable[str], labels: Mapping[str, str], reference: str | None = None
) -> Styles:
    """In the order of `labels`. Colours go by the study's own order, that of `algorithms`.

    `reference` is a name or a label; by default the first algorithm.
    """
    names = list(algorithms)
    chosen = (name for name in names if reference in (name, labels[name]))
    by_name = styles(names, next(chosen, names[0]))
    return {label: by_name[name] for name, label in labels.items()}


@contextmanager
def drawing(fonts: Fonts = PLAIN) -> Iterator[None]:
    """Journals want TrueType in a PDF, but Matplotlib can embed only some fonts in that way."""
    of_fonts = {"font.family": fonts.families, "pdf.fonttype": 42 if fonts.all_true_type else 3}
    with mpl.rc_context(_SETTINGS | of_fonts), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # The report itself warns of missing glyphs.
        yield
