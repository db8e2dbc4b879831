"""What a study says of its logging."""

import sys

from tqdm import tqdm

from pipeline.errors import redact
from pipeline.planning.addresses import DEFAULT_TRACKING, is_inherited
from pipeline.support.shell_text import for_shell
from pipeline.support.terminal import bar
from pipeline.tracking.messages import ALL_RUNS
from pipeline.tracking.tracker import Tracker


def _show_notes(tracker: Tracker) -> None:
    while tracker.opened and tracker.opened.notes:
        tqdm.write(tracker.opened.notes.pop(0))


def follow(tracker: Tracker) -> None:
    """Wait for logging to end, with a progress bar if that takes long."""
    tracker.listen()
    _show_notes(tracker)
    with bar("Logging to MLflow", tracker.offered, initial=tracker.logged, delay=5) as progress:
        for logged in tracker.wait():
            _show_notes(tracker)
            progress.update(logged - progress.n)


def show_tracking(tracker: Tracker, uri: str, view: str) -> None:
    if not uri.startswith(("http", "databricks")) and not tracker.other_schema:
        option = f" --backend-store-uri {for_shell(redact(uri))}"
        print("MLflow  mlflow ui" + ("" if uri == DEFAULT_TRACKING else option))
    if tracker.link(view):
        print(f"Link    {tracker.link(view)}", f"Runs    {tracker.link(ALL_RUNS)}", sep="\n")
    if (left := tracker.offered - tracker.logged) > 0:
        origin = " (from MLFLOW_TRACKING_URI)" if is_inherited(uri) else ""
        print(
            f"Warning: {left:,} of {tracker.offered:,} runs (the summary included) are unlogged, or"
            f" not confirmed, at {redact(uri)}{origin}:"
            f" {tracker.trouble or 'the logging process ended'}\nAll results are stored."
            " Repeat the command when MLflow works, and it logs what is missing.",
            file=sys.stderr,
        )
