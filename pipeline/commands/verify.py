"""`verify`: compute runs of a finished study again, and compare every bit with its `runs.csv`."""

import csv
import random
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, zip_longest
from pathlib import Path

from mkoa import limits
from pipeline.commands import STUDY_FOLDER, parser_of
from pipeline.errors import UserError, checking
from pipeline.execution.scheduler import Interference
from pipeline.model.cell_key import CELL_COLUMNS
from pipeline.model.cells import RunSpec, runs_of
from pipeline.storage import manifest, record_format
from pipeline.storage.frames import result_digest
from pipeline.storage.lookup import interfering
from pipeline.storage.store import Store
from pipeline.study import compute
from pipeline.support import environment

_SHOWN = 10


def _row_key(run: RunSpec) -> tuple[str, ...]:
    """Its cell's key and its seed, as `runs.csv` has them."""
    return tuple(map(str, (*run.cell.cell_key, run.cell.seed(run.number))))


def _sample(runs: list[RunSpec], size: int) -> list[RunSpec]:
    """A new draw each time, which takes the algorithms in turn."""
    by_algorithm = defaultdict(list)
    for run in random.sample(runs, len(runs)):
        by_algorithm[run.cell.label].append(run)
    return list(filter(None, chain(*zip_longest(*by_algorithm.values()))))[:size]


def _differences(then: dict[str, dict[str, str]], now: dict[str, dict[str, str]]) -> list[str]:
    return [
        f"{name}: was {then[group].get(name)}, is {now[group].get(name)}"
        for group in now
        for name in then[group] | now[group]
        if then[group].get(name) != now[group].get(name)
    ]


def verify(path: Path, sample: int | None, overrides: list[str]) -> int:
    if sample is not None:
        with checking():
            limits.count("--sample", sample, limits.TOTAL_RUNS)
    saved = manifest.read(path)
    plan = saved.plan_with(overrides, manifest.WHERE_AND_HOW)
    table = manifest.folder_of(path) / "runs.csv"
    csv.field_size_limit(limits.IMPORTED_BYTES)
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = {
            tuple(map(row.get, [*CELL_COLUMNS, "seed"])): row
            for row in csv.DictReader(file)
            if not row.get("source")
        }
    runs = [
        run
        for run in runs_of(plan.cells)
        if rows.get(_row_key(run), {}).get("status", "ok") == "ok"
    ]
    if timed := sum(bool(run.cell.budget.seconds) for run in runs):
        if timed == len(runs):
            raise UserError("runs with a budget of time do not repeat, so they cannot be verified")
        print(f"{timed:,} runs have a budget of time and do not repeat, so they are left out.")
        runs = [run for run in runs if not run.cell.budget.seconds]
    if not runs:
        raise UserError(f"{table} has no finished runs of this study to verify")
    chosen, mismatches = runs if sample is None else _sample(runs, sample), []
    known = Interference(interfering(Store(plan.settings.store), plan.cells))
    for (cell, _), outcome in chain.from_iterable(compute(plan, chosen, known)):
        record, row = (
            record_format.decode(outcome.line),
            rows.get(_row_key(RunSpec(cell, outcome.run)), {}),
        )
        if record["status"] == "ok":
            best = record["best"]
            numbers = {"best": best, "error": cell.problem.of_run(record).error(best)}
            texts = {k: "" if v != v else repr(v) for k, v in numbers.items()}
            if (texts | {"digest": result_digest(record)}).items() <= row.items():
                continue
        name = f"{cell.label} on {cell.problem.function}, run {outcome.run}"
        mismatches.append(
            f"{name}: was {row.get('best')}, is {record.get('best', record.get('cause'))}"
        )
    if not mismatches:
        print(
            f"Every bit matches in {len(chosen):,} of the study's {len(runs):,} finished runs,"
            " computed again."
        )
        return 0
    print(
        f"{len(mismatches):,} of {len(chosen):,} runs differ in value, point or curve:",
        *mismatches[:_SHOWN],
        sep="\n  ",
    )
    then = {"packages": saved.packages, "machine": saved.machine, "code": saved.code}
    now = environment.describe() | {"code": manifest.revisions(plan)}
    unexplained = [
        "nothing: runs.csv or a data file was edited, or the code does not repeat from its seed"
    ]
    print("What differs in the environment:", *(_differences(then, now) or unexplained), sep="\n  ")
    return 1


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("verify")
    parser.add_argument("output", type=Path, help=STUDY_FOLDER)
    parser.add_argument("--sample", type=int, default=50, help="the number of runs (50)")
    parser.add_argument("--all", action="store_true", help="compute every run again")
    parser.add_argument("overrides", nargs="*", help="key=value, for ray.* and matlab")
    options = parser.parse_intermixed_args(arguments)
    return verify(options.output, None if options.all else options.sample, options.overrides)
