"""Where the store keeps a problem's own pictures, so a report needs none of the user's code."""

from pathlib import Path
from typing import Any

from mkoa.core.fingerprint import digest


def place(store: Path, run: Any) -> Path:
    """Of the PNG for a row of `runs.csv`. The PDF is beside it, and is written first."""
    return store.resolve() / "drawings" / f"{digest(run.identity, run.digest)}.png"


def find(store: Path, run: Any) -> Path | None:
    file = place(store, run)
    return file if file.is_file() and file.with_suffix(".pdf").is_file() else None
