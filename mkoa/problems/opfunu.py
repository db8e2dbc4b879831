"""Any function of opfunu's catalogue, by the name of its class and as opfunu defines it."""

import contextlib
import inspect
import io
import warnings
from typing import Any

import numpy as np

from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # It imports the deprecated pkg_resources.
    import opfunu

CLASSES: dict[str, Any] = {
    name: kind
    for package in (opfunu.name_based, opfunu.cec_based)
    for name, kind in inspect.getmembers(package, inspect.isclass)
    if kind.__module__.startswith(f"{package.__name__}.") and not name.endswith("Benchmark")
}


def _build(function: str, dim: int | None) -> Problem:
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            state = np.random.get_state()
            np.random.seed(0)  # Some functions draw their data when they are created.
            try:
                instance = CLASSES[function](ndim=dim) if dim else CLASSES[function]()
                instance.evaluate(np.mean(instance.bounds, axis=1))
            finally:
                np.random.set_state(state)
    except (Exception, SystemExit) as error:  # opfunu exits when it lacks a data file.
        raise ValueError(
            f"opfunu cannot compute {function} with dim={dim} ({error}); "
            "try another dim, or leave it unset"
        ) from None
    known = instance.f_global is not None and np.isfinite(instance.f_global)
    optimum = float(instance.f_global) if known else None
    return Problem(instance.evaluate, instance.bounds, optimum=optimum)


SUITE = Suite(
    "opfunu's catalogue",
    list(CLASSES),
    _build,
    note="These are opfunu's definitions. Most of its CEC functions differ from the official ones, "
    "so these results cannot be compared with results on a CEC suite.",
    packages=("opfunu", "numpy"),
    citation="thieu2024opfunu",
)
