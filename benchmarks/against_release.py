"""The pipeline's own costs, against those of an earlier release."""

import sys
import time
from collections.abc import Callable
from contextlib import chdir
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import (
    OURS,
    RELEASE,
    SECOND_RELEASE,
    SHORT,
    SMALL_TRACKED,
    UNTRACKED,
    Variables,
    command,
    driver_of,
    new_folder,
    release,
    running,
)
from benchmarks.measure import Rows, at_most, faster, more
from mkoa.problems import get_suite

Times = list[float]


def in_turn(measure: Callable[[int, Variables], Times], rounds: int) -> tuple[Times, Times]:
    """Our medians and the second release's. Each has a folder, which it keeps between rounds."""
    times: list[list[Times]] = [[], []]
    with release(SECOND_RELEASE) as old, new_folder() as folder:
        for number, (side, env) in product(range(rounds), enumerate([OURS, old])):
            (folder / str(side)).mkdir(exist_ok=True)
            with chdir(folder / str(side)):
                times[side].append(measure(number, env))
    ours, peer = np.median(times, axis=1).tolist()
    return ours, peer


def small_study() -> Rows:
    """A first command in each folder compiles, and makes MLflow's database."""

    def new_and_again(number: int, env: Variables) -> Times:
        if number == 0:
            command(*SMALL_TRACKED, "seed.base=999", env=env)
        return [command(*SMALL_TRACKED, f"seed.base={number}", env=env).seconds for _ in range(2)]

    ours, peer = in_turn(new_and_again, 5)
    work = f"A small study with new runs, MLflow and the report; {SECOND_RELEASE}"
    yield at_most(work, ours[0], peer[0], 0.45)
    yield at_most("The same command again", ours[1], peer[1], 0.5)


def new_machine() -> Rows:
    def first_study(number: int, env: Variables) -> Times:
        with new_folder() as folder:
            empty_cache = {"MKOA_CACHE_DIR": str(folder / "cache")}
            return [command(*SMALL_TRACKED, env={**env, **empty_cache}).seconds]

    (ours,), (peer,) = in_turn(first_study, 3)
    work = f"The small study on a new machine, compiling included; {SECOND_RELEASE}"
    yield at_most(work, ours, peer, 0.65)


def main_study_then() -> Rows:
    def main_study(number: int, env: Variables) -> Times:
        if number == 0:
            with new_folder():
                command("suite.functions=[F1]", "seed.runs=1", SHORT, UNTRACKED, env=env)
        with new_folder():
            return [command("suite=cec2017", "-m", env=env).seconds]

    (ours,), (peer,) = in_turn(main_study, 2)
    yield at_most(f"The main study; {SECOND_RELEASE}", ours, peer, 1)


def _reported(*arguments: str, env: Variables) -> float:
    """With all runs stored, so that the command is little but its report."""
    return command(*arguments, UNTRACKED, f"output={time.time_ns()}", env=env).seconds


def main_report() -> Rows:
    with release() as old, new_folder():
        _reported(env=old)  # This release finds the earlier one's runs.
        times = [_reported(env=release) for release in [OURS, old] * 2]
    work = f"The main study's report from stored runs, whole command; {RELEASE}"
    yield faster(work, min(times[::2]), min(times[1::2]), 2)


def imported_report() -> Rows:
    """Ten algorithms with 1,725 runs on each function of CEC2017, beside a small study."""
    levels = [f"A{n}" for n in range(10)], get_suite("cec2017").functions, range(1, 1726)
    runs = pd.MultiIndex.from_product(levels, names=["algorithm", "function", "run"])
    errors = np.random.default_rng(0).lognormal(size=len(runs))
    study = "algorithm=gwo", "seed.runs=2"
    with release() as old, new_folder():
        pd.DataFrame({"suite": "cec2017", "dim": 30, "error": errors}, runs).to_csv("runs.csv")
        _reported(*study, env=old)
        ours, peer = (
            _reported(*study, "compare_with=[runs.csv]", env=release) for release in (OURS, old)
        )
    yield faster(f"The report of 500,000 imported runs, whole command; {RELEASE}", ours, peer, 2)


def _absorbed(runs: int, *arguments: str, env: Variables) -> float:
    """Runs per second of the driver's processor time, from a fifth of them to nine tenths."""
    marks, stored = [], 0
    study = "algorithm=gwo", "suite.functions=[F1,F5]", f"seed.runs={runs // 2}", *arguments
    with new_folder(), running(*study, env=env) as process:
        while not (files := list(Path("results/store/v1").glob("*.runs"))):
            if process.poll() is not None:
                sys.exit(Path("log.txt").read_text())
            time.sleep(0.1)
        with files[0].open("rb") as file:
            for share in (0.2, 0.9):
                while stored < share * runs and process.poll() is None:
                    time.sleep(0.05)
                    stored += file.read().count(b"\n")
                marks.append((stored, sum(sum(p.cpu_times()[:2]) for p in driver_of(process))))
    return (marks[1][0] - marks[0][0]) / (marks[1][1] - marks[0][1])


def driver() -> Rows:
    """Two cores cannot saturate a driver, so this goes by its processor time."""
    with release() as old:
        for title, runs, *extra in (("20 iterations", 20_000, SHORT), ("500 iterations", 4000)):
            ours, peer = (
                _absorbed(runs, *extra, UNTRACKED, env=release) for release in (OURS, old)
            )
            yield more(f"Runs of {title} that the driver absorbs; {RELEASE}", ours, peer, 5)
