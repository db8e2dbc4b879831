"""A user's `read()`, which says what any file holds; and one to start from."""

import runpy
import sys
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from pipeline.errors import UserError
from pipeline.outside.files import ResultFile
from pipeline.outside.hints import Hints
from pipeline.outside.labels import role_of
from pipeline.outside.sheets import Sheet
from pipeline.usercode.scripts import own_traceback

_RESULTS = {
    "error": "error",
    "best": "best",
    "mean_error": "error",
    "mean": "best",
}  # With its kind.
_COLUMNS = (
    "Give a row per run with algorithm, function, and error or best. For a paper's means, give "
    "mean_error or mean, with std and runs"
)
# By a file's ending: what to import, and how to load it.
_TEXT = "", 'pd.read_csv({path}, header=None, sep=None, engine="python", skipinitialspace=True)'
_LOADERS = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xls"), ("", "pd.read_excel({path}, 0, header=None)")),
    ".mat": ("import scipy.io", "scipy.io.loadmat({path}, simplify_cells=True)"),
    ".json": ("import json", 'json.load(open({path}, "rb"))'),
    ".docx": (
        "import docx  # pip install python-docx",
        "[[cell.text for cell in row.cells] for row in docx.Document({path}).tables[0].rows]",
    ),
    **dict.fromkeys((".npy", ".npz"), ("import numpy", "numpy.load({path})")),
    ".parquet": ("", "pd.read_parquet({path})"),
}


def starter(file: ResultFile) -> str:
    """A reader for the user to finish."""
    imports, load = _LOADERS.get(PurePosixPath(file.shown).suffix.lower(), _TEXT)
    lines = [
        *filter(None, [imports, "import pandas as pd"]),
        "def read():",
        f"    data = {load.format(path=repr(file.shown))}",
        "    # Replace each ... with a value or a column. Write best for raw values. For a paper's",
        "    # means, write mean_error or mean, and add std and runs.",
        '    # If larger values are better, as for an accuracy, add "maximize": True.',
        '    return pd.DataFrame({"algorithm": ..., "function": ..., "dim": ..., "error": [...]})',
    ]
    unpack = "" if file.on_disk else " Unpack the archive first."
    head = (
        "To read the file with your own code, save this as reader.py, and give "
        f"'compare_with=[reader.py]'.{unpack}"
    )
    return "\n".join([head, *(f"  {line}" for line in lines)])


def _returned(file: ResultFile) -> Any:
    assert file.on_disk is not None
    search = list(sys.path)
    sys.path.append(str(file.on_disk.resolve().parent))
    try:
        read = runpy.run_path(str(file.on_disk), run_name="reader").get("read")
        frame = read() if callable(read) else None
    except (Exception, SystemExit) as error:
        raise UserError(f"{file} fails:\n{own_traceback(error)}") from None
    finally:
        sys.path[:] = search
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise UserError(f"{file} must define read(), which returns a data frame. {_COLUMNS}")
    return frame.reset_index() if any(frame.index.names) else frame


def _cell(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if pd.isna(value) else value
    return "" if value is None or value is pd.NA else str(value).strip()


def as_sheet(file: ResultFile, hints: Hints) -> Sheet:
    """It also tells `hints` what the columns mean."""
    frame = _returned(file).rename(columns=str)
    if unfinished := [name for name, column in frame.items() if any(c is ... for c in column)]:
        raise UserError(f"{file} still has ... for {unfinished[0]}; put the values there")
    results = [name for name in _RESULTS if name in frame]
    needed = {"function": hints.functions, "algorithm": hints.algorithm}
    lacking = [name for name, stated in needed.items() if name not in frame and not stated]
    if lacking or not results or frame.columns.has_duplicates:
        raise UserError(f"{file} gives the columns {', '.join(frame.columns)}. {_COLUMNS}")
    if results[0] == "mean_error":
        frame = frame.drop(columns="mean", errors="ignore").rename(columns={"mean_error": "mean"})
    if not results[0].startswith("mean") and "run" not in map(role_of, frame):
        keys = [key for key in ("algorithm", "suite", "function", "dim") if key in frame]
        frame["run"] = (
            frame.groupby(keys, dropna=False).cumcount() + 1 if keys else range(len(frame))
        )
    hints.values = hints.values or _RESULTS[results[0]]
    rows = [
        list(frame.columns),
        *(list(map(_cell, row)) for row in frame.astype(object).to_numpy()),
    ]
    return Sheet(file, "", f"{file}, row", list(range(len(rows))), rows)
