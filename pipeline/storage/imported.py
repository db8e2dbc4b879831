"""What an output folder keeps of imports besides `runs.csv`: curves, and papers' figures."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.analysis.anytime import Condensed, Curve
from pipeline.compat import migration
from pipeline.errors import UserError
from pipeline.model.cell_key import CELL_COLUMNS
from pipeline.model.cells import Cell, runs_of
from pipeline.model.columns import ALL, COLUMNS, FURTHER, OF_PROBLEM
from pipeline.storage import frames, manifest, store
from pipeline.storage.lookup import recorded_addresses

PUBLISHED, CURVES = "published.csv", "imported_curves.npz"
# A paper's figures take one row. `best` and `error` are its mean.
_STATED = {"published": 0} | dict.fromkeys(("std", "least", "most", "median", "rounding"), math.nan)
_EMPTY = ALL | _STATED
_KINDS = {name: type(empty) for name, empty in _EMPTY.items()}
ALL_COLUMNS = [*_KINDS, "curve"]


def completed(rows: pd.DataFrame) -> pd.DataFrame:
    """With every column, in its type. Runs without a number are counted."""
    rows = rows.reset_index(drop=True)
    for name, empty in _EMPTY.items():
        column = rows[name] if name in rows else pd.Series(math.nan, rows.index)
        if name == "run" and column.isna().any():
            empty = (
                rows.groupby([key for key in CELL_COLUMNS if key in rows], dropna=False).cumcount()
                + 1
            )
        rows[name] = (
            column.astype(object).where(column.notna(), empty) if column.isna().any() else column
        )
    return rows.astype(_KINDS).assign(curve=rows.get("curve"))


def write(folder: Path, runs: pd.DataFrame) -> None:
    stated = runs.published > 0
    if stated.any():
        figures = runs.loc[stated, [*COLUMNS, *_STATED]]
        (folder / PUBLISHED).write_bytes(frames.as_csv(figures).encode())
    of_runs = runs.curve[~stated]
    if curves := {row: curve for row, curve in enumerate(of_runs) if isinstance(curve, Curve)}:
        index = [
            (row, c.evaluations, c.iterations, c.exact, len(c.improvements))
            for row, c in curves.items()
        ]
        points = np.concatenate([curve.improvements for curve in curves.values()])
        np.savez(folder / CURVES, index=np.array(index), points=points)


def read_published(folder: Path) -> pd.DataFrame:
    file = folder / PUBLISHED
    return completed(frames.read_typed(file, _KINDS) if file.exists() else frames.as_frame([]))


def _kept_curves(folder: Path, count: int) -> list[Any]:
    curves: list[Any] = [None] * count
    if (folder / CURVES).exists():
        try:
            with np.load(folder / CURVES) as saved:
                index, points = saved["index"], saved["points"]
            parts = np.split(points, index[:, -1].cumsum())
            for (row, used, iterations, exact, _), improvements in zip(
                index.tolist(), parts, strict=False
            ):
                curves[row] = Curve(improvements, used, iterations, exact=bool(exact))
        except Exception:  # NumPy and zipfile have many.
            raise UserError(f"{folder / CURVES} was changed; run its study again") from None
    return curves


def with_curves(folder: Path, runs: pd.DataFrame) -> list[Any]:
    """For each row of the folder's `runs.csv`, what the folder itself has of its curve."""
    curves, file = _kept_curves(folder, len(runs)), folder / "curves.csv"
    if file.exists():
        texts: dict[str, Any] = dict.fromkeys(["suite", "function", "algorithm", "budget"], str)
        exact = dict.fromkeys(["low", "median", "high", "mean"], lambda text: float(text or "nan"))
        table = pd.read_csv(file, converters=texts | exact)
        cells = runs.groupby(CELL_COLUMNS).indices
        for key, rows in table.rename(columns={"evaluations": "step"}).groupby(CELL_COLUMNS):
            condensed = Condensed(
                rows[["step", "low", "median", "high", "mean"]], len(cells.get(key, ()))
            )
            for row in cells.get(key, ()):
                curves[row] = condensed if curves[row] is None else curves[row]
    return curves


def _stored_curves(folder: Path, runs: pd.DataFrame) -> dict[str, Curve]:
    """By the digest of their results."""
    saved = manifest.read(folder)
    its_store = store.Store(manifest.store_of(saved, folder))
    if not (its_store.folder / "v1").is_dir():
        return {}
    cells = (
        saved.cells
        if saved.cells is not None
        else migration.completed(saved, folder, runs, its_store).cells
    )
    addresses, curves = recorded_addresses(its_store, cells or [], saved.variants), {}
    for run in (run for run in runs_of(cells or []) if run.key in addresses):
        record = store.read(addresses[run.key])
        name = frames.result_digest(record) if record["status"] == "ok" else ""
        curves[name] = frames.curve_of(run.cell, record)
    return curves


def curves_of_study(folder: Path, count: int) -> tuple[list[Any], str]:
    """For each row of a study's `runs.csv`, from its store if that is there; and a note."""
    with suppress(UserError, OSError, ValueError, KeyError):
        if len(runs := frames.read_csv(folder / "runs.csv")) == count:
            curves, stored = with_curves(folder, runs), _stored_curves(folder, runs)
            computed = (runs.source == "").tolist()
            for row, name in enumerate(runs.digest):
                curves[row] = stored.get(name, curves[row]) if computed[row] else curves[row]
            whole = all(
                isinstance(curve, Curve)
                for curve, is_own in zip(curves, computed, strict=True)
                if is_own
            )
            lack = f"The store of {folder} is not there, so its runs have no curves of their own."
            return curves, "" if whole else lack
    return [None] * count, f"The curves of {folder} cannot be read, and are left out."


def further_columns(folder: Path, runs: pd.DataFrame) -> pd.DataFrame:
    """For the `runs` of a study's folder, what its manifest adds, and solutions and metrics."""
    cells: list[Cell] = []
    with suppress(UserError):
        cells = manifest.read(folder).cells or []
    known = frames.as_frame([frames.described(cell) for cell in cells]).set_index(CELL_COLUMNS)
    rows = pd.MultiIndex.from_frame(runs.reindex(columns=CELL_COLUMNS))
    further = known[list(FURTHER)].reindex(rows).set_axis(runs.index)
    with suppress(UserError):
        if len(written := frames.read_csv(folder / "runs.csv")) == len(runs):
            return further.join(written[list(OF_PROBLEM)].set_axis(runs.index))
    return further
