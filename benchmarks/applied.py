"""What the means for slow objectives gain, and what they cost a fast one."""

import time
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.against_release import Times, in_turn
from benchmarks.commands import SECOND_RELEASE, UNTRACKED, Variables, command
from benchmarks.measure import Row, Rows, at_most, duration, timed
from mkoa import method_names, minimize
from mkoa.core.jit import Floats

_FAST = "import mkoa\nbowl = mkoa.Problem(lambda x: x @ x, [(-5, 5)] * 10)\n"
_PAUSE = 0.004  # Seconds.


def fast_problem() -> Rows:
    """By the seconds of the runs. One algorithm asks for single points, and one for batches."""
    algorithms = ["mkoa", "de"]

    def of_runs(number: int, env: Variables) -> Times:
        Path("fast.py").write_text(_FAST)
        study = "suite=fast.py", f"algorithm={','.join(algorithms)}", "ray.num_cpus=1", UNTRACKED
        command(*study, f"seed.base={number}", env=env)
        seconds = pd.read_csv("results/fast/runs.csv").groupby("algorithm").seconds.mean()
        return list(seconds[algorithms])

    for name, ours, peer in zip(algorithms, *in_turn(of_runs, 3), strict=True):
        yield at_most(
            f"A run of {name} on a fast Python problem; {SECOND_RELEASE}", ours, peer, 1.05
        )


def _waiting_bowl(x: Floats) -> float:
    time.sleep(_PAUSE)
    return float(x @ x)


def workers() -> Rows:
    """The objective only waits, so the number of cores does not matter."""
    for name in (name for name in method_names() if not name[-1].isdigit()):
        run = partial(minimize, _waiting_bowl, [(-5, 5)] * 5, method=name, rng=1)
        run(maxfev=1)
        one, four = (timed(run, maxfev=600, workers=count)[0] for count in (1, 4))
        work = f"{name} with 4 workers; with 1"
        yield Row(work, duration(four), duration(one), f"{one / four:.1f}× faster")
