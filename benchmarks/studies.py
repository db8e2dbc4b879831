"""Whole commands, each in a new folder."""

from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from pathlib import Path

import pandas as pd

from benchmarks.commands import SHORT, SMALL, UNTRACKED, Cost, command, new_folder
from benchmarks.library import mealpy_run
from benchmarks.measure import Row, Rows, at_most, duration, faster
from mkoa.core.fingerprint import digest
from pipeline.storage import record_format
from pipeline.storage.store import Store


def _memory(work: str, cost: Cost, target: float) -> Row:
    logger = f"; its logging process, {cost.logger:.0f} MB" if cost.logger else ""
    return Row(
        work,
        f"{cost.driver:.0f} MB{logger}",
        target=f"under {target:g} MB",
        met=cost.driver < target,
    )


def main_study() -> Rows:
    """The peer's sample is 50 iterations of GWO, WOA and HHO on each function, on two processes."""
    study = "suite=cec2017", "-m", "ray.num_cpus=2"
    with new_folder():
        command("suite.functions=[F1]", "seed.runs=1", UNTRACKED, "store=warm-up")  # Compile.
        untracked = command(*study, UNTRACKED, "store=other", "output=untracked")
        first, second = (command(*study) for _ in range(2))
        evaluations = pd.read_csv("results/cec2017/runs.csv").evaluations.sum()
    sample = [(name, index, 50) for name in ("gwo", "woa", "hho") for index in range(1, 30)]
    with ProcessPoolExecutor(2) as pool:
        runs = list(pool.map(mealpy_run, *zip(*sample, strict=True)))
    peer = sum(seconds / count for seconds, count in runs) / len(runs) * evaluations / 2
    yield faster(
        "The main study with MLflow and report; mealpy with opfunu, scaled",
        first.seconds,
        peer,
        150,
    )
    yield at_most("The main study with MLflow; without", first.seconds, untracked.seconds, 1.15)
    yield at_most("The main study again; its first run", second.seconds, first.seconds, 0.15)
    yield _memory("The main study's driver", first, 1000)


def start() -> Rows:
    with new_folder():
        for title, argument, code in (
            ("`--help`", "--help", 0),
            ("A config error", "suite.dim=7", 2),
        ):
            seconds = min(command(argument, expect=code).seconds for _ in range(3))
            command(argument, expect=code, env={"PYTHONPROFILEIMPORTTIME": "1"})
            modules = {
                line.rpartition("|")[2].strip() for line in Path("log.txt").read_text().splitlines()
            }
            heavy = sorted(modules & {"ray", "mlflow"})
            yield Row(
                title,
                duration(seconds),
                "",
                f"imports {', '.join(heavy) or 'neither'}",
                "neither Ray nor MLflow",
                not heavy,
            )


def two_workers() -> Rows:
    study = (
        "algorithm=jso",
        "suite.dim=30",
        "suite.functions=[F27]",
        "budget.evaluations=4000000",
        "seed.runs=40",
    )
    with new_folder():
        command(*study[:3], SHORT, "seed.runs=1", UNTRACKED)  # Compile.
        two, one = (
            command(*study, UNTRACKED, f"ray.num_cpus={n}", f"store={n}", f"output=to{n}").seconds
            for n in (2, 1)
        )
        beside, alone = (pd.read_csv(f"to{n}/runs.csv").seconds.mean() for n in (2, 1))
    yield faster("40 long runs on two workers, whole command; on one", two, one, 1.8)
    yield Row("One of them beside another; alone", duration(beside), duration(alone))


def _many_runs(title: str, *extra: str) -> Rows:
    costs = []
    for runs in (20, 200):
        with new_folder():
            costs.append(command(SHORT, f"seed.runs={runs}", *extra))
    per_run = costs[1].seconds / 52_200, costs[0].seconds / 5_220
    yield at_most(f"Time per run at 52,200 short runs, {title}; at 5,220", *per_run, 1.3)
    yield _memory(f"The driver at 52,200 runs, {title}", costs[1], 1500)


def many_runs() -> Rows:
    return _many_runs("untracked", UNTRACKED)


def many_runs_tracked() -> Rows:
    return _many_runs("tracked")


def large_store() -> Rows:
    """The unrelated runs are the study's own under other keys, in 500 files."""
    with new_folder():
        command(*SMALL, "store=sample")
        records = [record_format.decode(line) for line in Store(Path("sample")).every_line()]
        Path("large/v1").mkdir(parents=True)
        for file in range(500):
            keys = (digest(str(file), str(n)) for n in range(1000))
            text = b"".join(map(record_format.encode, keys, cycle(records)))
            Path(f"large/v1/{file:03}.runs").write_bytes(text)
        size = sum(file.stat().st_size for file in Path("large/v1").iterdir())
        first = command(*SMALL, "store=large").seconds
        pairs = [
            [command(*SMALL, f"seed.base={n}", f"store={s}").seconds for s in ("large", f"new{n}")]
            for n in (1, 2, 3)
        ]
    large, empty = map(min, zip(*pairs, strict=True))
    work = f"A small study beside 500,000 stored runs ({size / 1e9:.1f} GB); on an empty store"
    yield at_most(work, large, empty, 1.2)
    yield Row("The same when those runs were copied in, and are not indexed yet", duration(first))
