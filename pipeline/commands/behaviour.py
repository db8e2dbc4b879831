"""`behaviour`: how each algorithm searched, from stored runs that are replayed and watched."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mkoa.core.jit import Floats
from mkoa.problems import get_suite
from mkoa.problems.problem import Problem
from mkoa.run import Result
from pipeline.analysis import behaviour
from pipeline.analysis.comparisons import ordered
from pipeline.commands import STUDY_FOLDER, parser_of
from pipeline.errors import UserError, checking
from pipeline.execution.replay import replay
from pipeline.execution.solving import fields_of
from pipeline.model.cell_key import CELL_COLUMNS, TASK_COLUMNS
from pipeline.model.cells import Cell
from pipeline.model.presentation import chosen_functions, shown_names
from pipeline.report.figures import behaviour as figures
from pipeline.report.figures import style
from pipeline.report.figures.figure_writer import FigureWriter
from pipeline.report.figures.fonts import fonts_for
from pipeline.report.formats import files
from pipeline.report.publish import publish
from pipeline.storage import frames, manifest
from pipeline.support import terminal
from pipeline.support.shell_text import command, distinct_file_names


class _Trail:
    """Takes a run's points, and keeps each group's diversity; in two dimensions, the points too."""

    def __init__(self, group: int, bounds: Floats) -> None:
        self.group, self._bounds, self._waiting = group, bounds, np.empty((0, len(bounds)))
        self.diversities: list[float] = []
        self.points: list[Floats] = []

    def __call__(self, points: Floats) -> None:
        if len(self._bounds) == 2:
            self.points.append(points)
        self._waiting = np.concatenate([self._waiting, points])
        while len(self._waiting) >= self.group:
            self.diversities.append(behaviour.diversity(self._waiting[: self.group], self._bounds))
            self._waiting = self._waiting[self.group :]


class _Seen(NamedTuple):
    result: Result
    course: pd.DataFrame
    history: figures.History


def _watch(cell: Cell, number: int, problem: Problem) -> _Seen:
    with cell.algorithm.load() as algorithm:
        group = max(2, algorithm.population(cell.algorithm.parameters, problem.dim))
    result = replay(cell, number, problem, trail := _Trail(group, problem.bounds))
    diversities = np.array(trail.diversities[: result.evaluations // group])
    points = np.concatenate([np.empty((0, 2)), *trail.points])[: result.evaluations]
    return _Seen(result, behaviour.course(diversities, group), figures.History(points, result.x))


def _flat(cell: Cell) -> Problem | None:
    """The cell's function in two dimensions. The CEC suites have data for all but the hybrids."""
    spec = cell.problem
    if spec.script or not (suite := get_suite(spec.suite)).takes_dim(spec.function):
        return None
    with suppress(OSError, ValueError, LookupError):
        if suite.has_instances:
            return suite.build(spec.function, 2, 1)
        return suite.build(spec.function, 2)
    return None


def _landscape(problem: Problem, steps: int) -> figures.Landscape:
    x, y = (np.linspace(low, high, steps) for low, high in problem.bounds)
    outcomes = np.zeros((steps**2, 3))
    problem.for_seed(0).compute(np.stack(np.meshgrid(x, y), -1).reshape(-1, 2), outcomes)
    values, violations, _ = outcomes.T.reshape(3, steps, steps)
    return figures.Landscape(x, y, values, np.where(violations > 0, 1.0, 0.0))


def _median_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """Of each cell, by its key."""
    finished = ordered(runs[(runs.source == "") & (runs.status == "ok")])
    groups = finished.sort_values("order", kind="stable").groupby(CELL_COLUMNS)
    middle = groups.cumcount() == (groups.order.transform("size") - 1) // 2
    return finished[middle.reindex(finished.index)].set_index(CELL_COLUMNS)


class _Drawing:
    def __init__(
        self, output: Path, medians: pd.DataFrame, labels: dict[str, str], looks: style.Styles
    ) -> None:
        self._output, self._medians, self._labels, self._looks = output, medians, labels, looks
        self.rows: list[pd.DataFrame] = []
        self.without_history: list[str] = []

    def _replayed(self, cell: Cell) -> _Seen:
        row = self._medians.loc[cell.cell_key]
        with cell.problem.load("", cell.seed(row.run), row.run) as problem:
            seen = _watch(cell, row.run, problem)
        if frames.result_digest(fields_of(seen.result)) != row.digest:
            raise UserError(
                f"run {row.run} of {cell.label} on {cell.problem.function} did not repeat, so its "
                f"behaviour is unknown; see why with: {command(['verify', str(self._output)])}"
            )
        self.rows.append(seen.course.assign(**cell.cell_key._asdict(), run=row.run))
        return seen

    def pictures(self, cells: list[Cell], name: str) -> Iterator[style.Picture]:
        first, by_label = cells[0], {self._labels[cell.label]: cell for cell in cells}
        seen = {label: self._replayed(cell) for label, cell in by_label.items()}
        function = first.problem.function
        for label in (label for label, each in seen.items() if each.course.empty):
            terminal.warn(f"{label} ended within its first population on {function}: no diversity.")
        if courses := {label: each.course for label, each in seen.items() if len(each.course)}:
            yield figures.courses(
                f"{function}, D = {first.problem.dim}", name, courses, self._looks
            )
        if first.problem.dim == 2 and not first.problem.has_instances:
            with first.problem.load() as problem:  # A user's function may be slow.
                land, title = _landscape(problem, 41 if first.problem.script else 151), function
        elif flat := _flat(first):
            land, title = _landscape(flat, 151), f"{function}, run anew at D = 2"
            seen = {label: _watch(cell, 1, flat) for label, cell in by_label.items()}
        else:
            self.without_history.append(function)
            return
        yield figures.histories(title, name, land, {k: each.history for k, each in seen.items()})


def _build(folder: Path, cells: list[Cell], drawing: _Drawing, texts: list[str]) -> str:
    groups = defaultdict(list)
    for cell in cells:
        groups[cell.cell_key._replace(algorithm="")].append(cell)
    titles = [key.function for key in groups]
    if len(set(titles)) < len(titles):
        titles = [f"{key.suite} {key.function} d{key.dim} {key.budget}" for key in groups]
    fonts, captions = fonts_for(texts), []
    with FigureWriter(fonts) as writer, terminal.bar("Replaying", len(cells)) as progress:
        for group, name in zip(groups.values(), distinct_file_names(titles).values(), strict=True):
            pictures = writer.add(folder, drawing.pictures(group, name))
            captions += [f"{picture.name}: {picture.caption}\n" for picture in pictures]
            progress.update(len(group))
    files.write(folder / "captions.txt", "".join(captions))
    rows = pd.concat(drawing.rows)[
        [*TASK_COLUMNS, "algorithm", "run", "evaluations", "diversity", "exploration"]
    ]
    files.write(folder / "behaviour.csv", rows.to_csv(index=False, lineterminator="\n"))
    lacking = ", ".join(dict.fromkeys(drawing.without_history))
    notes = [lacking and f"No search history for {lacking}, since D = 2 is not possible there."]
    return "".join(f"{note}\n" for note in [*notes, fonts.warning] if note)


def write_behaviour(path: Path, functions: list[str], overrides: list[str]) -> None:
    saved, output = manifest.read(path), manifest.folder_of(path)
    plan = saved.plan_with(overrides, ("labels", "analysis.order"))
    runs = frames.read_csv(output / "runs.csv")
    with checking():
        labels = shown_names(runs.algorithm.unique(), plan.settings.analysis.presentation)
        chosen = chosen_functions(functions, runs.function.unique(), "the function")
    medians = _median_runs(runs)
    wanted = [cell for cell in plan.cells if cell.problem.function in chosen]
    cells = [cell for cell in wanted if cell.cell_key in medians.index and not cell.budget.seconds]
    why = "only finished runs of its own repeat, and none with a budget of time"
    if not cells:
        raise UserError(f"{output} has no run to replay: {why}")
    if left := sorted(
        {*labels} - {cell.label for cell in cells} | {c.label for c in wanted if c not in cells}
    ):
        terminal.warn(f"Runs of {', '.join(left)} are left out: {why}.")
    cells.sort(key=lambda cell: list(labels).index(cell.label))
    looks = style.styles_by_label(runs.algorithm.unique(), labels)
    drawing, texts = _Drawing(output, medians, labels, looks), [*labels.values(), *chosen]
    published = publish(output / "behaviour", None, lambda to: _build(to, cells, drawing, texts))
    print(f"{published.text}Files   {output / 'behaviour'}: the figures, and behaviour.csv")
    for note in published.notes:
        print(note)


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("behaviour")
    parser.add_argument("output", type=Path, help=STUDY_FOLDER)
    parser.add_argument(
        "words", nargs="*", help="the functions to draw (all), and labels=... or analysis.order=..."
    )
    options = parser.parse_args(arguments)
    functions = [word for word in options.words if "=" not in word]
    write_behaviour(options.output, functions, [word for word in options.words if "=" in word])
    return 0
