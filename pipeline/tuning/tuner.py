"""Tunes all algorithms of a study side by side."""

import statistics
from contextlib import ExitStack
from dataclasses import replace

from tqdm import tqdm

from pipeline.model.cells import Cell
from pipeline.model.tunings import RANDOM_TRIALS, Tuned
from pipeline.planning.plan import Plan
from pipeline.planning.tunings import Tuning
from pipeline.storage.script_history import with_first_texts
from pipeline.storage.store import Store
from pipeline.support.shell_text import plural
from pipeline.tuning.rounds import Rounds
from pipeline.tuning.search import Search, default_cells

_OVERHEAD = 0.003  # Seconds to hand out a run and to store it.


def _pilot_cells(tuning: Tuning) -> list[Cell]:
    """A suite's first function is often its cheapest, and its last the dearest."""
    cells = default_cells(tuning)
    return [replace(cell, runs=1) for cell in (cells[0], cells[-1])]


def _show_spaces(plan: Plan, rounds: Rounds) -> None:
    first = plan.tunings[0]
    print(f"Tuning on {first.training[0].problem.suite}")
    functions = plural(len(first.training), "function")
    print(f"  effort      {first.trials:,} trials (parameter settings) each, on {functions}")
    print(f"  runs        {rounds.size:,} at most")
    print(f"  workers     {rounds.placement.text()}")
    if first.trials <= RANDOM_TRIALS:
        print(f"  Note: up to {RANDOM_TRIALS} trials are only random. For a paper, use more.")
    spaces = {tuning.training[0].label: tuning.space for tuning in plan.tunings}
    for label in dict.fromkeys(cell.label for cell in plan.cells):
        ranges = "; ".join(f"{name} {values}" for name, values in spaces.get(label, {}).items())
        untuned = "untuned, since it has no parameter ranges (tune.space gives them)"
        print(f"  {label}: {ranges or untuned}", flush=True)


def _show_estimate(plan: Plan, rounds: Rounds) -> None:
    rounds.compute([cell for tuning in plan.tunings for cell in _pilot_cells(tuning)], retries=True)
    seconds = 0.0
    for tuning in plan.tunings:
        each = statistics.fmean(rounds.records(cell)[0]["seconds"] for cell in _pilot_cells(tuning))
        seconds += tuning.size * (each + _OVERHEAD)
    cores = rounds.placement.cores
    time = tqdm.format_interval(seconds / (cores or 1) + 1)
    where = plural(cores, "core") if cores else "one core"
    print(f"  Estimated time: {time} on {where}; shorter if runs are stored already.", flush=True)
    rounds.show_progress()


def tune(plan: Plan, store: Store) -> list[Tuned]:
    training = (with_first_texts(replace(plan, cells=t.training)).cells for t in plan.tunings)
    tunings = [replace(t, training=cells) for t, cells in zip(plan.tunings, training, strict=True)]
    plan, finished = replace(plan, tunings=tunings), dict[int, Tuned]()
    with ExitStack() as stack:
        rounds = Rounds(plan, store, stack)
        _show_spaces(plan, rounds)
        _show_estimate(plan, rounds)
        rounds.compute([cell for tuning in tunings for cell in default_cells(tuning)], retries=True)
        searches = [Search(tuning, rounds.records).steps() for tuning in tunings]
        while not finished:  # They have the same number of rounds.
            cells: list[Cell] = []
            for number, search in enumerate(searches):
                try:
                    cells += next(search)
                except StopIteration as end:
                    finished[number] = end.value
            rounds.compute(cells)
    print(f"  It took {rounds.computed:,} new runs.")
    for tuned in finished.values():
        chosen = ", ".join(f"{name} = {value}" for name, value in tuned.chosen.items())
        dim = f" at D = {tuned.dim}" if tuned.dim else ""
        print(f"  {tuned.algorithm}{dim} gets {chosen or 'its defaults'}", flush=True)
    return list(finished.values())
