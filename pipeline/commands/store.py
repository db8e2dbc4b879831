"""`store`: show what the store holds, or remove chosen runs."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pipeline.commands import parser_of
from pipeline.errors import UserError
from pipeline.storage import inventory
from pipeline.storage.store import Store
from pipeline.support.shell_text import command


def _size(count: float) -> str:
    unit, scale = next(
        (u, s) for u, s in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)) if count >= s or s == 1e3
    )
    return f"{count / scale:.1f} {unit}"


def _show(folder: Path, groups: pd.DataFrame, pruned: bool) -> None:
    if len(groups):
        shown = groups.assign(runs=groups.runs.map("{:,}".format), size=groups["bytes"].map(_size))
        print(shown.drop(columns=["bytes", "latest"]).to_string(index=False))
    if not pruned:
        for new in inventory.newest_versions(groups).itertuples():
            print(f"The newest runs of {new.algorithm} on {new.suite} have version {new.version}.")
    amount = f"{groups.runs.sum():,} runs, {_size(groups['bytes'].sum())}"
    print(f"Removed from {folder}: {amount}" if pruned else f"In {folder}: {amount}")


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("store")
    parser.add_argument(
        "choice",
        nargs="*",
        help="store=FOLDER, and the filters suite=, algorithm=, version= and state=",
    )
    parser.add_argument("--prune", action="store_true", help="remove the chosen runs")
    options = parser.parse_intermixed_args(arguments)
    named = [text for text in options.choice if text.startswith("store=") or "=" not in text]
    if len(named) > 1:
        raise UserError(f"{' and '.join(named)} each name a store; give one, as store=FOLDER")
    folder = Path(named[0].removeprefix("store=") if named else "results/store").expanduser()
    choice = inventory.read_choice([text for text in options.choice if text not in named])
    if not (folder / "v1").is_dir():
        raise UserError(f"{folder} holds no stored runs; name another folder with store=FOLDER")
    if options.prune and not choice:
        example = command(["store", *named, "state=outdated", "--prune"])
        raise UserError(f"say which runs to remove, as in: {example}")
    chosen = inventory.contents(store := Store(folder), choice)
    if choice and not len(chosen):
        print(f"No run matches. For the names to use, run: {command(['store', *named])}")
    if options.prune:
        inventory.prune(store, choice)
    _show(folder, chosen, options.prune)
    return 0
