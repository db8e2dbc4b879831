"""What the runs on a user's problem have shown about that problem."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mkoa.computing import advice
from mkoa.core.jit import Floats
from pipeline.model.cells import Cell, runs_of
from pipeline.storage import store

_KEYS = advice.Keys(rule="constraints.rule", penalty="constraints.penalty")
_NEAR = 0.05  # Of each variable's range.
_Remarks = list[tuple[Cell, dict[str, Any]]]


def _of_constraints(function: str, runs: _Remarks) -> Iterator[str]:
    """Each kind once, with the advice of a middle run."""
    for kind in ("wide_tolerance", "low_penalty", "high_penalty"):
        having = sorted((run for run in runs if kind in run[1]), key=lambda run: run[1][kind])
        if having:
            cell, middle = having[len(having) // 2]
            text = advice.of_constraints(middle, cell.handling.rule, _KEYS)[kind]
            yield f"Warning for {len(having):,} of {len(runs):,} runs on {function}: {text}"


def _of_problem(function: str, runs: _Remarks, is_noisy: Callable[[Cell], bool]) -> Iterator[str]:
    first = runs[0][0]
    has_noise = is_noisy(first) or any("noise" in remarks for _, remarks in runs)
    if has_noise and not first.problem.fresh_evaluations:
        yield f"Warning for {function}: {advice.NOISE}"
    if bad := sum(remarks.get("bad_fresh_values", 0) for _, remarks in runs):
        yield f"On {function}, {bad:,} fresh evaluations gave no finite value. The means omit them."
    if errors := [remarks["metrics_error"] for _, remarks in runs if "metrics_error" in remarks]:
        yield (
            f"Warning for {len(errors):,} of {len(runs):,} runs on {function}: metrics failed, so "
            f"they have none. {errors[0][:500]}"
        )
    yield from _of_constraints(function, runs)


def remarks(
    cells: list[Cell], addresses: Mapping[str, store.LineAddress], is_noisy: Callable[[Cell], bool]
) -> Iterator[str]:
    by_problem: dict[tuple[str, str], _Remarks] = defaultdict(list)
    for run in runs_of([cell for cell in cells if cell.problem.script]):
        problem, record = run.cell.problem, store.read(addresses[run.key])
        by_problem[problem.suite, problem.function].append((run.cell, record.get("remarks", {})))
    for (_, function), runs in by_problem.items():
        yield from _of_problem(function, runs, is_noisy)


def centred(
    boxes: Mapping[tuple[str, str, int], Floats], runs: pd.DataFrame
) -> dict[str, list[str]]:
    """By suite, the functions with these boxes whose best point of all lies at the centre."""
    found = defaultdict(list)
    good = runs[(runs.status == "ok") & runs.feasible & (runs.source == "")]
    for (suite, function, dim), of_problem in (
        good.groupby(["suite", "function", "dim"]) if boxes else ()
    ):
        if (box := boxes.get((suite, function, dim))) is not None:
            losses = of_problem.best.where(~of_problem.maximize, -of_problem.best)
            best = np.array(json.loads(of_problem.x[losses.idxmin()]), dtype=float)
            if (np.abs(best - box.mean(axis=1)) <= _NEAR * np.ptp(box, axis=1)).all():
                found[suite].append(function)
    return dict(found)
