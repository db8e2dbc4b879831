"""What a reader must know of how the runs went, from their records."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from pipeline.model.cells import Cell, runs_of
from pipeline.storage import store
from pipeline.storage.record_format import Record

_OFFER = "With run_folders=true, each run gets a folder of its own"


def interference(suite: str) -> str:
    return (
        f"Runs on {suite} that went on at the same time gave values that belong to other points, "
        "most likely because its objective uses the same files for every run. So they are computed "
        f"one at a time. {_OFFER}, and they can go side by side."
    )


def _scratch(records: list[Record]) -> Iterator[str]:
    spans = defaultdict(list)
    for record in records:
        for name in record.get("scratch", ()):
            spans[name].append((record["finished"] - record["seconds"], record["finished"]))
    overlap = (n for n, own in spans.items() if any(b[0] < a[1] for a, b in pairwise(sorted(own))))
    if name := next(overlap, None):
        yield (
            f"Runs that went on at the same time each wrote {name} and then used it. If it carries "
            f"a point or its value, results may belong to other points. {_OFFER}."
        )


def _schedule(label: str, remarks: list[Record]) -> Iterator[str]:
    fitted = [own for own in remarks if "iterations_given" in own]
    if not fitted:
        return
    given = sorted({own["iterations_given"] for own in fitted})
    amount = f"{given[0]:,}" + (f" to {given[-1]:,}" if len(given) > 1 else "")
    least = min(own["schedule_used"] for own in fitted)
    yield (
        f"{label} counts iterations, so it was given {amount}: as many as the budget pays for, by"
        " pilot runs on a test function."
        + (f" The budget ended one run at {least:.0%} of that schedule." if least < 0.9 else "")
    )


def _habits(label: str, records: list[Record]) -> Iterator[str]:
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
    if total("reseeds"):
        yield f"{label} seeds its generator itself. That was ignored, so that its runs differ."
    if total("scalar_bounds"):
        yield f"{label} fails with a bound for each variable, so it was given two numbers."


def _sameness(label: str, records: list[Record]) -> Iterator[str]:
    """Runs that reach an optimum exactly end alike too, but not by the same steps."""
    ways = defaultdict(list)
    for record in (record for record in records if record["status"] == "ok"):
        ways[record["suite"], record["function"], record["dim"], str(record["budget"])].append(
            record["way"]
        )
    if (several := [own for own in ways.values() if len(own) > 1]) and all(
        len(set(own)) == 1 for own in several
    ):
        yield (
            f"All runs of {label} on a function are the same run. If it seeds its generator with a "
            "constant, remove that: the tests take runs to be independent."
        )


def remarks(cells: list[Cell], places: Mapping[str, store.Place]) -> Iterator[str]:
    foreign = [cell for cell in cells if cell.scripts or ":" in cell.algorithm.method]
    by_label = defaultdict(list)
    for run in runs_of(foreign):
        record = store.read(places[run.key])
        by_label[run.cell.label].append(
            record
            | {
                "curve": None,
                "x": None,
                "way": hash((record["curve"].tobytes(), str(record.get("x")))),
            }
        )
    yield from _scratch([record for records in by_label.values() for record in records])
    for label, records in by_label.items():
        yield from _schedule(label, [record.get("remarks", {}) for record in records])
        yield from _habits(label, records)
        if label in {cell.label for cell in cells if cell.algorithm.script}:
            yield from _sameness(label, records)


def uses_programs(cells: list[Cell], places: Mapping[str, store.Place]) -> bool:
    firsts = (places[cell.key(1)] for cell in cells if cell.scripts)
    return any(store.read(place).get("programs") for place in firsts)
