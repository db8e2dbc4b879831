"""What short runs show of an algorithm."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mkoa.adapters.executable import Executable
from mkoa.adapters.signature_adapter import SignatureAdapter
from mkoa.trial.short_runs import ShortRuns, agree, failure_text

ENOUGH_POINTS = 10  # Fewer show nothing of a search.
_SEEDS = (2, 3)  # Beside that of the first run.
_OWN_BOUNDS = "Check that it uses the bounds that it is given, and none that are fixed in its code."


class Gravity(IntEnum):
    NOTE = 0  # It says nothing against the call.
    DOUBT = 1  # Another call may be better.
    FAILURE = 2
    VOID = 3  # A comparison would mean nothing.


class Finding(NamedTuple):
    gravity: Gravity
    text: str  # It follows the algorithm's name.
    is_an_error: bool = False  # Whether it tells of an exception.


UNSTEADY = Finding(
    Gravity.NOTE,
    "does not repeat from its seed. It may seed a generator from the clock, or keep something "
    "between runs.",
)


def _of_failure(runs: ShortRuns) -> Iterator[Finding]:
    points, error = runs.first.points, runs.first.error
    if isinstance(error, TimeoutError):
        if isinstance(runs.subject.algorithm, Executable) and not len(points):
            mend = "The program must flush its standard output after each point."
            yield Finding(Gravity.VOID, f"sends no point. {mend}")
        else:
            mend = "Look for an endless loop, or for code that waits for input."
            yield Finding(Gravity.FAILURE, f"hangs, or is too slow for a short test run. {mend}")
    elif error:
        yield Finding(Gravity.FAILURE, failure_text(error), is_an_error=True)
    elif not len(points):
        yield Finding(Gravity.VOID, "never calls the objective that it is given.")


def _in_words(runs: ShortRuns, shares: tuple[float, float]) -> str:
    if (runs.box == runs.box[0]).all():
        low, high = runs.box[0]
        start, end = (low + share * (high - low) for share in shares)
        return f"[{start:.2g}, {end:.2g}] of [{low:g}, {high:g}]"
    return f"{shares[0]:.0%} to {shares[1]:.0%} of the variables' ranges"


def _of_box(runs: ShortRuns) -> Iterator[Finding]:
    free = runs.box[:, 1] > runs.box[:, 0]
    shares = runs.shares(runs.first.points)[:, free]
    if len(shares) < ENOUGH_POINTS or not free.any():
        return
    at_bounds, late = (shares <= 0) | (shares >= 1), slice(len(shares) // 2, None)
    if (shares == shares[0]).all():
        yield Finding(Gravity.VOID, f"asks {len(shares)} times for one and the same point.")
    elif at_bounds[:ENOUGH_POINTS].mean() > 0.4 and at_bounds.mean() > 0.1:
        yield Finding(Gravity.DOUBT, f"starts on or outside the edge of its box. {_OWN_BOUNDS}")
    elif free.sum() > 2 and at_bounds[late].all(axis=1).mean() > 0.9:
        yield Finding(Gravity.DOUBT, "ends in the corners of its box. Are lb and ub swapped?")
    elif np.ptp(shares) < (least := 0.6 if free.sum() > 3 else 0.25):
        others = (runs.shares(runs.run(seed=seed).points)[:, free] for seed in _SEEDS)
        if np.ptp(together := np.vstack([shares, *others])) < least:
            covered = _in_words(runs, (together.min(), together.max()))
            yield Finding(Gravity.DOUBT, f"searches only {covered}. {_OWN_BOUNDS}")


def in_its_box(runs: ShortRuns) -> Iterator[Finding]:
    """Whether it runs, evaluates, varies its points and covers its box."""
    yield from _of_failure(runs)
    if runs.first.error is None:
        yield from _of_box(runs)


def of_direction(runs: ShortRuns) -> Iterator[Finding]:
    """One that minimises ends lower on the bowl than when the bowl is upside down."""
    upright, turned = runs.first.points, runs.run(upside_down=True).points
    count = min(len(upright), len(turned))
    if count >= 4 * ENOUGH_POINTS:
        late = slice(2 * count // 3, count)
        if np.median(runs.height(upright[late])) > 1.5 * np.median(runs.height(turned[late])):
            mend = "If the algorithm maximises, negate the objective's value in its code."
            yield Finding(
                Gravity.DOUBT, f"moves to larger values, but the objective is minimised. {mend}"
            )


def of_seeds(runs: ShortRuns) -> Iterator[Finding]:
    first = runs.first.points
    again, other = runs.run().points, runs.run(seed=_SEEDS[0]).points
    if agree(first, again) < min(len(first), len(again)):
        yield UNSTEADY
    elif ENOUGH_POINTS <= agree(first, other) == min(len(first), len(other)):
        mend = "If it seeds its generator with a constant, remove that."
        yield Finding(Gravity.NOTE, f"makes the same run with every seed. {mend}")


def of_budget(runs: ShortRuns) -> Iterator[Finding]:
    algorithm = runs.subject.algorithm
    if not isinstance(algorithm, SignatureAdapter) or len(runs.first.points) < ENOUGH_POINTS:
        return
    if not {"T", "evaluations"} & set(algorithm.call.names):
        effect = "so it sets its own number of iterations, and is stopped early or restarted"
        mend = "Give it an argument for the number of iterations or evaluations."
        yield Finding(Gravity.NOTE, f"is not told the budget, {effect}. {mend}")


def of_twin(plain: ShortRuns, compiled: ShortRuns) -> Iterator[Finding]:
    """Whether the compiled function asks for the points of the plain one."""
    theirs, ours = plain.first, compiled.first
    common = agree(theirs.points, ours.points, tolerance=1e-6)
    counts = len(theirs.points), len(ours.points)
    if ours.error and not theirs.error:
        yield Finding(
            Gravity.NOTE, f"runs uncompiled, since compiled it {failure_text(ours.error)}"
        )
    elif common < (min(counts) if theirs.is_slow else max(counts)):
        yield Finding(
            Gravity.NOTE,
            f"runs uncompiled, since from evaluation {common + 1} on, the compiled code asks for "
            "other points. Numba computes or draws something differently.",
        )
