"""What a reader must know of how the runs went, from their records."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from mkoa.algorithms import cmaes
from pipeline.model.cell_key import CellKey
from pipeline.model.cells import Cell, runs_of
from pipeline.model.records import RunRecord
from pipeline.storage import store
from pipeline.trials.algorithms import OFFER


def interference(suite: str) -> str:
    return (
        f"Runs on {suite} that went on at the same time gave values that belong to other points, "
        "most likely because its objective uses the same files for every run. So they are computed "
        f"one at a time. {OFFER}, and they can go side by side."
    )


def _scratch(records: list[RunRecord]) -> Iterator[str]:
    spans = defaultdict(list)
    for record in records:
        for name in record.get("scratch", ()):
            spans[name].append((record["finished"] - record["seconds"], record["finished"]))
    overlapping = [
        name
        for name, times in spans.items()
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(times)))
    ]
    if overlapping:
        name = overlapping[0]
        yield (
            f"Runs that went on at the same time each wrote {name} and then used it. If it carries "
            f"a point or its value, results may belong to other points. {OFFER}."
        )


def _schedule(label: str, remarks: list[dict[str, Any]]) -> Iterator[str]:
    fitted = [remark for remark in remarks if "iterations_given" in remark]
    if not fitted:
        return
    given = sorted({remark["iterations_given"] for remark in fitted})
    amount = f"{given[0]:,}" + (f" to {given[-1]:,}" if len(given) > 1 else "")
    least = min(remark["schedule_used"] for remark in fitted)
    yield (
        f"{label} counts iterations, so it was given {amount}, which use up the budget of "
        "evaluations."
        + (f" The budget ended one run at {least:.0%} of that schedule." if least < 0.9 else "")
    )


def _habits(label: str, records: list[RunRecord]) -> Iterator[str]:
    def total(name: str) -> int:
        return sum(record.get("remarks", {}).get(name, 0) for record in records)

    if count := sum("restarts" in record.get("remarks", {}) for record in records):
        if any(record["budget"].get("seconds") for record in records):
            yield f"{label} must be told its budget, so trials first timed it."
        else:
            yield f"In {count:,} runs {label} ended before the budget, and began anew on the rest."
    if clipped := total("clipped"):
        share = clipped / sum(record.get("evaluations", 0) for record in records)
        yield (
            f"{label} asked for {clipped:,} points outside the box ({share:.1%}). They were"
            " clipped, so its results can differ from those of its author's own program."
        )
    if count := sum("tolerance_stops" in record.get("remarks", {}) for record in records):
        yield f"In {count:,} runs {label} was held back by its tolerances: {cmaes.TOO_SOON}"
    if total("reseeds"):
        yield f"{label} seeds its generator itself. That was ignored, so that its runs differ."
    if total("scalar_bounds"):
        yield f"{label} fails with a bound for each variable, so it was given two numbers."


def _sameness(label: str, paths: Mapping[CellKey, list[int]]) -> Iterator[str]:
    """Runs that reach an optimum exactly end alike too, but not by the same steps."""
    repeated = [hashes for key, hashes in paths.items() if key.algorithm == label and hashes[1:]]
    if repeated and all(len(set(hashes)) == 1 for hashes in repeated):
        yield (
            f"All runs of {label} on a function are the same run. If it seeds its generator with a "
            "constant, remove that: the tests take runs to be independent."
        )


def _is_foreign(cell: Cell) -> bool:
    """Our compiled algorithms on our problems give no cause for a remark."""
    method = cell.algorithm.method
    return bool(cell.scripts) or ":" in method or method.lower() == "cmaes"


def remarks(cells: list[Cell], addresses: Mapping[str, store.LineAddress]) -> Iterator[str]:
    foreign = [cell for cell in cells if _is_foreign(cell)]
    by_label = defaultdict(list)
    paths = defaultdict(list)  # A hash of each run's curve and point, which are too large to keep.
    for run in runs_of(foreign):
        record = store.read(addresses[run.key])
        if record["status"] == "ok":
            path = record.pop("curve").tobytes(), str(record.pop("x"))
            paths[run.cell.cell_key].append(hash(path))
        by_label[run.cell.label].append(record)
    yield from _scratch([record for records in by_label.values() for record in records])
    for label, records in by_label.items():
        yield from _schedule(label, [record.get("remarks", {}) for record in records])
        yield from _habits(label, records)
        if label in {cell.label for cell in cells if cell.algorithm.script}:
            yield from _sameness(label, paths)


def uses_programs(cells: list[Cell], addresses: Mapping[str, store.LineAddress]) -> bool:
    firsts = (addresses[cell.key(1)] for cell in cells if cell.scripts)
    return any(store.read(address).get("programs") for address in firsts)
