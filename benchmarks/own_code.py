"""Users' own algorithms, in Python and in MATLAB, on CEC2017 at D = 30."""

import os
from pathlib import Path
from typing import Any
from unittest.mock import patch

import minionpy
import numpy as np

from benchmarks.library import NUMBERS
from benchmarks.looped_gwo import gwo
from benchmarks.measure import Rows, at_most, faster, timed
from benchmarks.studies import new_folder
from mkoa import compiled, get_problem, minimize
from mkoa.adapters.matlab.channels import TRANSPORT

CALLS = 5000
# It notes the best of five timings of each kind of call, taken in turn.
_TIMER = f"""
function timer(N, T, lb, ub, dim, fobj)
x = lb + rand(1, dim) .* (ub - lb);
calls = {{fobj, @(x) sum(x.^2)}};
least = [inf, inf];
for turn = 0:9
    k = mod(turn, 2) + 1;
    f = calls{{k}};
    tic;
    for i = 1:{CALLS}
        y = f(x);
    end
    least(k) = min(least(k), toc / {CALLS});
end
save('-ascii', 'seconds.txt', 'least');
end
"""


def _one_run_each(method: Any, repeats: int) -> float:
    problems = [get_problem("cec2017", number) for number in NUMBERS]
    minimize(problems[0], method=method, maxiter=1)
    return sum(timed(minimize, p, method=method, rng=1, repeats=repeats)[0] for p in problems)


def compiling() -> Rows:
    ours, plain = _one_run_each(compiled(gwo), 3), _one_run_each(gwo, 1)
    yield faster("GWO written with loops, compiled; uncompiled", ours, plain, 100)
    yield at_most("The same, compiled; our built-in GWO", ours, _one_run_each("gwo", 3), 3)


def _per_call(function: Any, x: Any) -> float:
    return timed(lambda: [function(x) for _ in range(CALLS)], repeats=7)[0] / CALLS


def one_point() -> Rows:
    """minionpy is faster on lists."""
    x = np.random.default_rng(0).uniform(-100, 100, 30)
    seconds: dict[str, list[float]] = {"fun": [], "problem": [], "peer": []}
    for number in NUMBERS:
        problem = get_problem("cec2017", number)
        minimize(
            problem, method=lambda fun, *_: seconds["fun"].append(_per_call(fun, x)), maxfev=10**9
        )
        seconds["problem"].append(_per_call(problem, x))
        seconds["peer"].append(_per_call(minionpy.CEC2017Functions(number, 30), [x.tolist()]))
    for name in ("fun", "problem"):
        ours, peer = np.array(seconds[name]), np.array(seconds["peer"])
        yield faster(f"`{name}(x)` on one point, mean; minionpy", ours.mean(), peer.mean(), 2)
        k = np.argmin(peer / ours)
        yield faster(
            f"The same on its least favourable function, F{NUMBERS[k]}", ours[k], peer[k], 2
        )


def _from_octave(transport: str) -> tuple[float, float]:
    """Seconds for a point of F5, and for an anonymous sphere."""
    with new_folder(), patch.dict(os.environ, {TRANSPORT: transport}):
        Path("timer.m").write_text(_TIMER)
        minimize(get_problem("cec2017", 5), method="timer.m", maxiter=1, rng=1)
        point, sphere = np.loadtxt("seconds.txt")
    return point, sphere


def bridge() -> Rows:
    (pipes, sphere), (files, _) = _from_octave(""), _from_octave("files")
    yield at_most("One point of F5 from Octave; an anonymous sphere there", pipes, sphere, 10)
    yield at_most("One point from Octave through files; through FIFOs", files, pipes, 3)
