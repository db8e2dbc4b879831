"""A finished study, read from its output folder."""

import html
import re
import tempfile
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.report.assembly import rebuild
from pipeline.report.results import CURVE_COLUMNS
from pipeline.report.tables.table import NAMING
from pipeline.storage import frames, manifest
from pipeline.support.shell_text import quoted

# Columns that hold names, even if those look like numbers.
_NAMES = {"function", "best", *NAMING}
_GUARD = re.compile(r"^'(?=\s*[=+\-@])")  # It keeps a spreadsheet from running a name.


def _number_or_text(text: str) -> Any:
    try:
        return int(text) if text.isdecimal() else float(text or "nan")
    except ValueError:
        return text


def _read_table(file: Path) -> pd.DataFrame:
    texts = pd.read_csv(file, dtype=str, keep_default_na=False)
    texts = texts.rename(columns=lambda name: _GUARD.sub("", name))
    return texts.apply(
        lambda column: (
            column.str.replace(_GUARD, "", regex=True)
            if column.name in _NAMES
            else column.map(_number_or_text)
        )
    )


def _read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    tables = {}
    parts: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for name in re.findall(r"\\input\{(.+?)\}", (folder / "all.tex").read_text("utf-8")):
        tables[name] = _read_table(folder / f"{name}.csv")
        if "/" in name:
            comparison, _, table = name.partition("/")
            parts[table][comparison] = tables[name]
    for name, by_comparison in parts.items():
        stacked = pd.concat(by_comparison, names=["comparison"]).reset_index("comparison")
        tables[name] = stacked.reset_index(drop=True)
    return tables


class Study:
    """The results of a study, as `run` and `load` return them.

    Attributes
    ----------
    folder : pathlib.Path
        Its output folder, which holds `report.html`.
    name : str
        The study's name.
    runs : pandas.DataFrame
        A row per run, with the columns of `runs.csv`. As there, a point `x` is JSON text.
    curves : pandas.DataFrame
        For each algorithm and function, the median, mean and quartiles of the best result so far
        at up to 120 numbers of evaluations, as in `curves.csv`.
    tables : dict of str to pandas.DataFrame
        The report's tables by name, such as "ranking". With several comparisons, a table has the
        rows of all under a column `comparison`, and "COMPARISON/ranking" has those of one.
    failed : pandas.DataFrame
        The rows of `runs` that the study itself ran and that gave no result.

    Examples
    --------
    >>> study = pipeline.load("results/cec2022")
    >>> study.runs.groupby(["function", "algorithm"]).error.mean().unstack()
    """

    def __init__(self, path: Path) -> None:
        saved, self.folder = manifest.read(path), manifest.folder_of(path).resolve()
        self.name = saved.name or self.folder.name
        runs = frames.read_csv(self.folder / "runs.csv")
        self.runs = frames.as_written(runs)
        self.tables = _read_tables(self.folder / "tables")
        if (self.folder / "curves.csv").exists():  # Now, before a later study replaces it.
            self.curves = frames.read_typed(self.folder / "curves.csv", CURVE_COLUMNS)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """Release 0.1 wrote no `curves.csv`, so this takes them from the store."""
        with tempfile.TemporaryDirectory() as scratch:
            rebuild(self.folder, [f"output={quoted(scratch)}"])
            return frames.read_typed(Path(scratch, "curves.csv"), CURVE_COLUMNS)

    @property
    def failed(self) -> pd.DataFrame:
        return self.runs[(self.runs.status != "ok") & (self.runs.source == "")]

    def _headline(self) -> str:
        failed = f", {len(self.failed):,} failed" if len(self.failed) else ""
        return f"Study {self.name}: {len(self.runs):,} runs{failed}, in {self.folder}"

    def _ranking(self) -> pd.DataFrame:
        return self.tables.get("ranking", pd.DataFrame()).round(4)

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self._ranking().to_string(index=False, na_rep='')}"

    def _repr_html_(self) -> str:
        table = self._ranking().to_html(index=False, na_rep="")
        return f'<div class="tex2jax_ignore"><p>{html.escape(self._headline())}</p>{table}</div>'
