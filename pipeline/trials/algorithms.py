"""What the trial process does with an algorithm: finds its call, and sees what it does."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mkoa.adapters.arguments import Guess
from mkoa.adapters.language import FileAlgorithm
from mkoa.alarm import alarm
from mkoa.core.jit import Floats
from mkoa.run import Budget
from mkoa.trial.findings import Finding, Gravity
from mkoa.trial.settling import PATIENCE, Settled, Trial, with_options
from mkoa.trial.short_runs import ShortRuns, quiet
from pipeline.usercode.inputs import stamp_of
from pipeline.usercode.paths import path_from
from pipeline.usercode.scripts import Script, method_in, watch_of

_SLOW_IMPORT = 3.0  # Seconds. Such a file is not loaded anew for each short run.
OFFER = "With run_folders=true, each run gets a folder of its own"


@dataclass(frozen=True)
class Request:
    script: Script | None
    methods: list[str]  # Of which the user means one.
    options: dict[str, Any]
    boxes: list[Floats]
    budget: Budget
    time_limit: float | None
    has_favourite: bool = True  # Whether the first method is taken if it works.


@dataclass(frozen=True)
class Verdict:
    method: str
    settled: Settled
    scratch: list[str]  # Files that each run writes, and then may read.
    witness: str = ""  # Of the algorithm when the trial was made.


@contextmanager
def _trial(request: Request, method: str) -> Iterator[Trial]:
    script = request.script
    guard = partial(alarm, min(PATIENCE, request.time_limit or PATIENCE))
    with quiet(), watch_of([script]) if script else nullcontext():  # It restores the folder.
        loading = partial(method_in, script, method, "")
        start = time.monotonic()
        with loading(0) as found:
            reload = loading if time.monotonic() - start < _SLOW_IMPORT else None
            yield Trial(found, request.options, request.boxes, request.budget, guard, reload)


def _runs(trial: Trial, box: Floats) -> ShortRuns:
    guess = Guess(trial.options.get("call"))
    return ShortRuns(trial.subject(guess, compiled=True), box, trial.guard)


def witness(request: Request, dim: int) -> str:
    """A hash of a short run. The request's options are those of its runs."""
    with _trial(request, request.methods[0]) as trial:
        return _runs(trial, np.tile([-100.0, 100.0], (dim, 1))).witness()


def _stamps(folder: Path) -> dict[str, object]:
    return {str(file): stamp_of(str(file)) for file in folder.iterdir()}


def _scratch(script: Script, runs: ShortRuns) -> list[str]:
    if not (script.language or script.is_program):
        names = []
        for _ in range(2):  # A private temporary file has another name each time.
            with watch_of([script]) as watch:
                runs.run()
            names.append(watch.scratch)
        return sorted(names[0] & names[1])
    algorithm = runs.subject.algorithm
    if isinstance(algorithm, FileAlgorithm) and not algorithm.reads_files():
        return []
    folder = Path.cwd() if script.is_program else script.path.parent
    looks = [_stamps(folder)]
    for _ in range(2):
        runs.run()
        looks.append(_stamps(folder))
    before, once, twice = looks
    rewritten = (f for f in twice if before.get(f) != once.get(f) != twice[f] and f in once)
    return sorted(path_from(script.home, file) for file in rewritten)


def _verdict(request: Request, method: str) -> Verdict:
    with _trial(request, method) as trial:
        settled = trial.settle()
        gravest = max(settled.findings, default=Finding(Gravity.NOTE, "")).gravity
        if request.script is None or gravest == Gravity.FAILURE:
            return Verdict(method, settled, [])
        chosen = replace(trial, options=with_options(request.options, settled))
        return Verdict(method, settled, _scratch(request.script, _runs(chosen, request.boxes[0])))


def _works(found: Verdict | Exception) -> bool:
    return isinstance(found, Verdict) and found.settled.works


def verdict(request: Request) -> Verdict:
    """Of the one among the request's methods that works. If none does, of the first."""
    found: dict[str, Verdict | Exception] = {}
    for method in request.methods:
        try:
            found[method] = _verdict(request, method)
        except (TypeError, ValueError) as error:
            found[method] = error
        if request.has_favourite and _works(found[request.methods[0]]):
            break
    working = [method for method in found if _works(found[method])]
    if len(working) > 1:
        raise ValueError(
            "the file does not hold exactly one algorithm; write FILE.py:NAME with one of: "
            + ", ".join(working)
        )
    chosen = found[(working or request.methods)[0]]
    if isinstance(chosen, Verdict):
        return chosen
    if len(found) > 1:
        others = ", ".join(request.methods[1:])
        raise ValueError(f"{chosen}.\nThe file also has {others}; choose with FILE.py:NAME")
    raise chosen
