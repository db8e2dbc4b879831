"""Progress bars, and warnings that do not disturb them."""

import sys
from typing import Any

from tqdm import tqdm


def bar(title: str, total: int, unit: str = "runs", **more: Any) -> Any:
    """A progress bar with the time left. In a log file it writes a line every ten seconds."""
    interval = 0.2 if sys.stderr.isatty() else 10
    timing = {"mininterval": interval, "miniters": 0, "smoothing": 0.05}
    return tqdm(None, title, total, unit=f" {unit}", **timing, **more)


def warn(text: str) -> None:
    tqdm.write(f"Warning: {text}", file=sys.stderr)
