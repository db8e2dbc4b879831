"""Knows again a summary that an earlier release logged to MLflow."""

import csv
from pathlib import Path


def _results(table: Path) -> list[tuple[str, ...]]:
    csv.field_size_limit(2**31 - 1)
    with table.open(encoding="utf-8", newline="") as file:
        names = "algorithm", "identity", "seed", "digest", "best"
        return sorted(tuple(row[name] for name in names) for row in csv.DictReader(file))


def have_same_runs(first: Path, second: Path) -> bool:
    """A summary's key in MLflow can change with the release, so only its `runs.csv` tells."""
    return _results(first) == _results(second)
