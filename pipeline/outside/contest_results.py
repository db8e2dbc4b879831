"""Contest files: a function's errors, with a row per checkpoint and a column per run.

Entrants transpose them, label them, and name them in their own ways, so the shape decides.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mkoa.problems import SUITES, get_suite
from pipeline.analysis import Floats
from pipeline.analysis.anytime import Curve
from pipeline.contests.rules import CONTESTS, SOLVED, Contest
from pipeline.errors import UserError
from pipeline.outside.columns import is_statistic
from pipeline.outside.header import as_text, function_header
from pipeline.outside.hints import Hints
from pipeline.outside.labels import Facts, label_of
from pipeline.outside.numbers import is_number, read_numbers
from pipeline.outside.refusals import Doubt, Mend, layouts
from pipeline.outside.runs import sampled_curve
from pipeline.outside.sheets import Sheet
from pipeline.outside.tables import Table, note_lines

_NAME = re.compile(r"(.+?)[_#-]+(f?)(\d+)[_#-]+(d?)(\d+)d?", re.IGNORECASE)
# By their checkpoints, the likeliest first. A 17th row, or a last that rises, counts evaluations.
_CONTESTS = {
    14: ("cec2017", "cec2014"),
    16: ("cec2020", "cec2022"),
    1000: ("cec2024",),
    1001: ("cec2024",),
}
_ORDERLY = 0.9  # The least share of steps that do not rise; real entries have slips.


class Matrix(NamedTuple):
    """A sheet's numbers, with the line and the column of each."""

    place: str
    values: Floats
    lines: Any
    columns: Any
    unused: list[int]  # The sheet's rows that hold something else.

    def _changed(self, change: Callable[[Any], Any]) -> "Matrix":
        return Matrix(self.place, *map(change, self[1:4]), self.unused)  # type: ignore[call-arg]

    def transposed(self) -> "Matrix":
        return self._changed(np.transpose)

    def part(self, index: Any) -> "Matrix":
        return self._changed(lambda array: array[index])

    def spots(self, row: int) -> Facts:
        return {"place": self.place, "line": self.lines[row], "column": self.columns[row]}


class _Submission(NamedTuple):
    errors: Floats  # A row per checkpoint.
    stops: Floats | None  # The evaluations that each run took.
    spots: Facts  # Of the last errors.


def _is_for_runs(heading: str) -> bool:
    return bool(label_of(heading).facts.keys() & {"run", "step", "evaluation", "statistic"})


def matrix_of(sheet: Sheet, hints: Hints) -> Matrix | None:
    """Its numbers without labels and statistics. None for a table."""
    lines = [[k for k, cell in enumerate(row) if is_number(cell)] for row in sheet.rows]
    labels = [[as_text(c) for c in row if c != "" and not is_number(c)] for row in sheet.rows]
    width = max(map(len, lines[len(lines) // 2 :]))
    if not width:
        return None
    rows, unused, kept = list[int](), [], list(range(width))
    for n, (numbers, texts) in enumerate(zip(lines, labels, strict=True)):
        if not rows and len(texts) >= width and not numbers:
            if not all(map(_is_for_runs, texts[-width:])):
                return None
            kept = [k for k, text in enumerate(texts[-width:]) if not is_statistic(text)]
        elif not numbers or any(map(is_statistic, texts)) or (not rows and len(numbers) < width):
            unused.append(n)
        elif len(numbers) != width:
            raise UserError(f"{sheet.where(n)}: {len(numbers)} values, but other rows have {width}")
        else:
            rows.append(n)
    names = {" ".join(labels[n]) for n in rows}
    if len({name for name in names if name and not re.search(r"\d", name)}) > 1:
        return None
    columns = np.array([[lines[n][k] for k in kept] for n in rows], int).reshape(
        len(rows), len(kept)
    )
    cells = [
        sheet.rows[n][k] for n, places in zip(rows, columns.tolist(), strict=True) for k in places
    ]
    values = read_numbers(
        cells, lambda n: sheet.where(rows[n // len(kept)]), sheet.delimiter, hints
    )
    of_lines = np.broadcast_to(np.array(sheet.numbers)[rows, None], columns.shape)
    return Matrix(sheet.place, values.reshape(columns.shape), of_lines, columns, unused)


def _readings(matrix: Matrix, hints: Hints) -> Iterator[Matrix]:
    """Either way round, and without a first row or column that rises, as labels do."""
    both = [matrix, matrix.transposed()]
    ways = {"checkpoints": both[:1], "runs": both[1:]}.get(hints.axes[0], both)
    for oriented, top, left in product(ways, (0, 1), (0, 1)):
        labels = [oriented.values[0, left:]] * top + [oriented.values[top:, 0]] * left
        if all(len(line) > 2 and (np.diff(line) > 0).all() for line in labels):
            yield oriented.part(np.s_[top:, left:])


def _entry(matrix: Matrix) -> _Submission | None:
    table = matrix.values
    last, stops = table[-1], None
    counts = len(table) > 1 and (last % 1 == 0).all() and (last >= 1).all()
    if counts and (len(table) == 17 or (len(table) > 1000 and (last > table[-2]).any())):
        table, stops = table[:-1], last
    steps = np.diff(table, axis=0)
    orderly = len(steps) and np.mean(~(steps > 0)) >= _ORDERLY and not (table[-1] > table[0]).any()
    return _Submission(table, stops, matrix.spots(len(table) - 1)) if orderly else None


def _contest(entry: _Submission, stated: str | None, studied: set[str]) -> Contest | None:
    names = ("cec2022",) if len(entry.errors) == 16 and entry.stops is not None else None
    fitting = [CONTESTS[name] for name in names or _CONTESTS.get(len(entry.errors), ())]
    if stated:
        return next((contest for contest in fitting if contest.suite == stated), None)
    return next(iter(sorted(fitting, key=lambda contest: contest.suite not in studied)), None)


def _orders(stem: str, suite: str) -> dict[str, tuple[int, int]]:
    """The ways in which the name can be read as a function and a dimension."""
    _, f, first, d, second = _NAME.findall(stem)[0]
    readings = {"function_dim": (int(first), int(second))}
    if not (f or d):
        readings["dim_function"] = int(second), int(first)
    if suite not in SUITES:
        return readings
    definition = get_suite(suite)
    return {
        order: (k, dim)
        for order, (k, dim) in readings.items()
        if f"F{k}" in (*definition.choices, *definition.withdrawn) and dim in definition.dims
    }


@lru_cache(maxsize=8)
def _habits(stems: tuple[str, ...], suite: str) -> dict[str, set[str]]:
    habits: dict[str, set[str]] = {}
    for stem in stems:
        if (found := _NAME.fullmatch(stem)) and len(orders := _orders(stem, suite)) == 1:
            habits.setdefault(found[1], set()).update(orders)
    return habits


def _named_place(sheet: Sheet, suite: str, siblings: Iterable[str], hints: Hints) -> Facts:
    stem = sheet.file.path.stem
    algorithm, readings = _NAME.findall(stem)[0][0], _orders(stem, suite)
    if not readings:
        dims = ", ".join(map(str, get_suite(suite).dims))
        raise UserError(
            f"{sheet.file}: the name must be Algorithm_function_D, and on {suite} D is one of "
            f"{dims}; rename it, or set imports.suite"
        )
    if len(set(readings.values())) > 1:  # The algorithm's other files may show its habit.
        habits = _habits(tuple(siblings), suite).get(algorithm, set())
        if not (order := next(iter(habits)) if len(habits) == 1 else hints.order):
            raise Doubt(
                f"{sheet.file}: either number in the name could be the dimension",
                Mend("order", "function_dim", "the function comes first, as the rules ask"),
                Mend("order", "dim_function", "the dimension comes first"),
            )
        readings = {order: readings[order]}
    function, dim = next(iter(readings.values()))
    return {"algorithm": algorithm, "function": str(function), "dim": dim}


def _curves(entry: _Submission, steps: Any) -> Iterator[Curve]:
    """A run that stopped has its last error from there on."""
    for run, errors in enumerate(entry.errors.T):
        stop = steps[-1] if entry.stops is None else min(entry.stops[run], steps[-1])
        before = steps < stop
        yield sampled_curve(np.r_[steps[before], stop], np.r_[errors[before], errors[-1]])


def _under_rules(
    rows: pd.DataFrame, entry: _Submission, contest: Contest, dim: int
) -> pd.DataFrame:
    budget = contest.budgets[dim]
    steps = np.maximum(1, contest.checkpoints(dim, budget)[-len(entry.errors) :])
    if contest.solved:  # Its rules write that for no error.
        entry = entry._replace(errors=np.where(entry.errors <= SOLVED, 0.0, entry.errors))
    used = np.full(len(rows), budget) if entry.stops is None else entry.stops
    return rows.assign(
        number=entry.errors[-1],
        dim=dim,
        budget=f"{budget} evaluations",
        evaluations=used,
        reached_target=used < budget,
        target_error=math.nan if entry.stops is None else SOLVED,
        curve=pd.Series(list(_curves(entry, steps)), dtype=object),
    )


def _finals(values: Floats, place: Facts, kind: str) -> pd.DataFrame:
    columns = {
        "number": values,
        "run": np.arange(1, len(values) + 1),
        "statistic": "",
        "contest": True,
        "kind": kind,
    }
    return pd.DataFrame(columns | place)


def read_contest(
    sheet: Sheet, outer: Facts, studied: set[str], siblings: Iterable[str], hints: Hints
) -> Table | None:
    """None if the sheet is something else. `siblings` are the stems of the files beside it."""
    numbered = _NAME.fullmatch(sheet.file.path.stem)
    if not (numbered or "function" in outer) or function_header(sheet.rows) is not None:
        return None
    if {*hints.axes} - {"checkpoints", "runs", ""} or not (found := matrix_of(sheet, hints)):
        return None
    matrix, stated = found.values, hints.suite or outer.get("suite")
    is_bare = matrix.size == sum(map(len, sheet.rows))
    entries = [entry for reading in _readings(found, hints) if (entry := _entry(reading))]
    ruled = [(entry, contest) for entry in entries if (contest := _contest(entry, stated, studied))]
    entry, contest = ruled[0] if ruled else (entries[0] if entries else None, None)
    suite = contest.suite if contest else stated or min(studied)
    in_name = numbered and ("function" not in outer or not label_of(numbered[1]).facts)
    place = (
        _named_place(sheet, suite, siblings, hints) if in_name and suite.startswith("cec") else {}
    )
    is_list = 1 in matrix.shape and is_bare and bool(place or "function" in outer)
    if entry and contest:
        only = next(iter(contest.budgets)) if len(contest.budgets) == 1 else 0
        dim = place.get("dim") or outer.get("dim") or hints.dim or only
        rows = _finals(entry.errors[-1], place | entry.spots | {"suite": suite}, "error")
        rows = _under_rules(rows, entry, contest, dim) if dim in contest.budgets else rows
        layout = f"{len(entry.errors):,} checkpoints, taken to be those of {contest.title}'s rules"
    elif entry and hints.layout:
        rows, layout = (
            _finals(entry.errors[-1], place | entry.spots, "value"),
            "the last of its checkpoints",
        )
    elif is_list and not (entry and matrix.size > 7):
        spots = (found if len(matrix) == 1 else found.transposed()).spots(0)
        rows, layout = _finals(matrix.ravel(), place | spots, "value"), "a list of runs"
    elif place or is_bare:
        raise Doubt(
            f"{sheet.where(0)}: {len(matrix)} rows of {matrix.shape[1]} numbers. A contest's file "
            "has 14 (2014, 2017), 16 (2020), 17 (2022) or 1000 checkpoints whose errors fall, and "
            f"this does not fit {suite}",
            *layouts("checkpoints_by_runs", "runs_by_checkpoints"),
        )
    else:
        return None
    note_lines(sheet, found.unused, "no runs", hints)
    return Table(rows, layout)
