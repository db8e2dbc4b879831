"""Reads each sheet of a file or folder with the reader that fits it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import PurePath, PurePosixPath

import pandas as pd

from pipeline.errors import UserError
from pipeline.model.cells import ProblemSpec
from pipeline.model.columns import COLUMNS
from pipeline.outside import file_name_facts, left_out, own_reader
from pipeline.outside.account import condensed
from pipeline.outside.assign_problem import EVOLOPY, SheetResults, assign_problem, name_algorithms
from pipeline.outside.contest_results import read_contest
from pipeline.outside.errors_or_values import suite_name
from pipeline.outside.file_name_facts import Origin
from pipeline.outside.files import ResultFile
from pipeline.outside.formats import defined
from pipeline.outside.hints import Hints
from pipeline.outside.labels import OTHER, SURE, Facts
from pipeline.outside.length import check_length
from pipeline.outside.refusals import NothingThere
from pipeline.outside.sheets import SUFFIXES, Sheet, sheets_of
from pipeline.outside.tables import Table, read_table
from pipeline.storage import imported, manifest
from pipeline.support.shell_text import listed

_NO_ORIGIN = Origin({}, "", "")
_LISTED = 5
_STRAY, _INPUT = "Of no known kind", "Input data of a suite"
_COPY = "Found again in a folder of code"
# A contest's archive often has the organisers' program, with its shifts and rotations.
_ORGANISERS_DATA = re.compile(r"/input[ _]data[^/]*/|/(M_\d+_D\d+|(shift|shuffle)_data)[^/]*$")


def _is_beside_the_runs(facts: Facts) -> bool:
    return bool(facts.keys() & {"aside", "curve", "summary"}) or facts.get("statistic") in (
        *SURE,
        OTHER,
    )


def _is_among_code(file: ResultFile) -> bool:
    folders = (name.lower() for name in file.path.parts[1:-1])
    return any(re.search("code|src|source", name) and "result" not in name for name in folders)


def _as_named(table: Table, sheet: Sheet, outer: Facts, among_means: bool) -> Table:
    """A name such as Mean or Time says what the numbers are, unless the table itself does."""
    rows, said = table.rows, OTHER if "aside" in outer else outer.get("statistic", "")
    keys = [key for key in ("algorithm", "function", "dim") if key in rows]
    single = "run" not in rows and not (rows.duplicated(keys).any() if keys else len(rows) > 1)
    headed = "kind" in rows and rows.kind.notna().all()
    if not headed and outer.get("kind") in ("error", "best"):
        table = table._replace(rows=(rows := rows.assign(kind=outer["kind"])))
    if not said or (said == "best" and not among_means):
        return table
    if (headed and (said == OTHER or not single)) or (
        said != OTHER and (rows.statistic != "").any()
    ):
        return table
    if said == OTHER or not single:
        raise NothingThere(
            f"{sheet.name}: its name says that it holds times or statistics, and not results; "
            "if it does hold results, rename it"
        )
    return table._replace(rows=rows.assign(statistic=said))


def _of_evolopy(table: Table, sheet: Sheet) -> Table:
    """Its numbers are raw values, and two of its files hold means without saying so."""
    rows = table.rows.assign(kind="best")
    if sheet.file.path.name == "experiment.csv" or (rows.statistic == "std").any():
        rows["statistic"] = rows.statistic.replace("", "mean")
    return table._replace(rows=rows)


def _without_solutions(sheet: Sheet, hints: Hints) -> Sheet:
    """In a runs.csv of ours, the last columns have names that a user's problem chose."""
    headings, path = sheet.rows[0], sheet.file.on_disk
    if headings[: len(COLUMNS)] != list(COLUMNS) or "solution" not in headings:
        return sheet
    if not (path and path.with_name(manifest.NAME).is_file()):
        hints.notes.append(f"{sheet.name}: its solutions and metrics are left out.")
    return sheet._replace(rows=[row[: headings.index("solution")] for row in sheet.rows])


class Reader:
    """For one entry of `compare_with`."""

    def __init__(self, files: list[ResultFile], problems: list[ProblemSpec], hints: Hints) -> None:
        self._files, self._problems, self._hints = files, problems, hints
        self._faults: list[UserError] = []
        self._stems: dict[PurePosixPath, tuple[str, ...]] = {}
        self._folders: dict[PurePosixPath, list[ResultFile]] = defaultdict(list)
        self._origins = {file: file_name_facts.of_file(file) for file in files}
        for file in files:
            self._folders[file.path.parent].append(file)
        spellings = {(origin.name, origin.whole) for origin in self._origins.values()}
        self._spellings = Counter(name for name, _ in spellings)

    def _siblings(self, file: ResultFile) -> Iterator[str]:
        if (folder := file.path.parent) not in self._stems:
            beside = (
                file.on_disk.parent.iterdir()
                if file.on_disk
                else (f.path for f in self._folders[folder])
            )
            self._stems[folder] = tuple(path.stem for path in beside)
        yield from self._stems[folder]

    def _table(self, sheet: Sheet, outer: Facts, among_means: bool) -> Table:
        hints, studied = self._hints, {problem.suite for problem in self._problems}
        outer = outer | ({"suite": suite_name(outer["suite"])} if "suite" in outer else {})
        outer |= {"function": hints.functions[0]} if len(hints.functions) == 1 else {}
        stated = suite_name(hints.suite) if hints.suite else outer.get("suite")
        contest = read_contest(
            sheet, outer | {"suite": stated}, studied, self._siblings(sheet.file), hints
        )
        if contest and file_name_facts.counts_functions_from_one(sheet.file):
            contest.rows["consecutive"] = True
        if EVOLOPY in sheet.rows[0]:
            return _of_evolopy(read_table(sheet, outer | {"evolopy": True}, hints), sheet)
        return _as_named(contest or read_table(sheet, outer, hints), sheet, outer, among_means)

    def _chosen(self, file: ResultFile) -> list[Sheet]:
        hints = self._hints
        sheets = sheets_of(file, hints, partial(check_length, hints=hints))
        sheets = [_without_solutions(sheet, hints) for sheet in sheets]
        titles = [sheet.title for sheet in sheets]
        if not sheets:
            said = [note for note in hints.notes if f" of {file} (" in note]
            raise NothingThere(" ".join([f"{file}: no runs found; it has no table.", *said]))
        ours = "runs" in titles and "ranking" in {title.partition(" ")[0] for title in titles}
        kept = []
        for sheet in sheets:
            wanted = (
                hints.names("sheet", sheet.title)
                if hints.sheet
                else not ours or sheet.title.startswith("runs")
            )
            if not sheet.title or (wanted and not hints.names("ignore", sheet.title)):
                kept.append(sheet)
        if not kept:
            raise NothingThere(f"{file}: none of {', '.join(titles)} is chosen; see imports.sheet")
        if left := [sheet.title for sheet in sheets if all(sheet is not chosen for chosen in kept)]:
            hints.notes.append(f"Of {file}, these are left out: {', '.join(left)}.")
        return kept

    def _of_file(self, file: ResultFile) -> list[SheetResults]:
        sheets, of_file, parts = self._chosen(file), self._origins[file], []
        titles = [file_name_facts.of_title(sheet.title) for sheet in sheets]
        among_means = any(title.facts.get("statistic") in SURE for title in titles)
        for sheet, of_sheet in zip(sheets, titles, strict=True):
            before, outer = len(self._hints.notes), of_file.facts | of_sheet.facts
            try:
                rows, layout, by_heading = self._table(sheet, outer, among_means)
                part = SheetResults(
                    file.path.name, rows, layout, of_file, of_sheet, sheet, by_heading
                )
                assign_problem(part, self._problems, self._hints)
                parts.append(part)
            except UserError as fault:
                if not isinstance(fault, NothingThere) and not _is_beside_the_runs(outer):
                    raise
                del self._hints.notes[before:]
                self._faults.append(fault)
        name_algorithms(parts, self._spellings[of_file.name] > 1, self._hints)
        for part in parts:
            left_out.check(part.rows, part.assumed)
        return parts

    def _of_study(self, table: ResultFile) -> list[SheetResults]:
        """Its other files are views of the same runs."""
        parts = self._of_file(table)
        if parts and table.on_disk and table.on_disk.with_name(manifest.NAME).is_file():
            (part,) = parts
            part.layout, folder = "a study of ours", table.on_disk.parent
            curves, note = imported.curves_of_study(folder, len(part.rows))
            part.rows["curve"] = pd.Series(curves, part.rows.index, object)
            for name, values in imported.further_columns(folder, part.rows).items():
                part.rows[name] = values.fillna(part.rows.get(name, values))
            part.published = imported.read_published(folder)
            self._hints.notes += filter(None, [note])
        return parts

    def _of_stated(self, file: ResultFile, table: Table) -> SheetResults:
        """Its rows say what they are, so the names of its file and folders do not count."""
        part = SheetResults(file.path.name, table.rows, table.layout, _NO_ORIGIN, _NO_ORIGIN)
        assign_problem(part, self._problems, self._hints)
        name_algorithms([part], False, self._hints)
        return part

    def _of_defined(self, files: list[ResultFile]) -> Iterator[tuple[ResultFile, SheetResults]]:
        for file, table in defined.tables(files, self._hints):
            if len(files) == len(self._files):
                idle = (key for key in ("layout", "values") if self._hints.is_set(key))
                self._hints.notes += [
                    f"imports.{key} has no effect on {table.layout}." for key in idle
                ]
            rows = table.rows.assign(statistic="", certain=True)
            yield file, self._of_stated(file, table._replace(rows=rows))

    def _of_own_reader(self, file: ResultFile) -> SheetResults:
        rows = read_table(own_reader.as_sheet(file, self._hints), {}, self._hints).rows
        part = self._of_stated(file, Table(rows.assign(column=None), "its read()"))
        left_out.check(part.rows, part.assumed)
        return part

    def _is_study(self, folder: PurePosixPath) -> bool:
        return {"runs.csv", manifest.NAME} <= {
            sibling.path.name for sibling in self._folders.get(folder, ())
        }

    def parts(self) -> Iterator[tuple[ResultFile, SheetResults]]:
        studies, left = set(filter(self._is_study, list(self._folders))), defaultdict(list)
        outside = [file for file in self._files if studies.isdisjoint(file.path.parents)]
        results = {file.path.name for file in outside if not _is_among_code(file)}
        yield from self._of_defined(list(filter(defined.is_defined, outside)))
        for file in self._files:
            is_given = len(file.path.parts) == 1  # By its own name, and not in a folder.
            try:
                if file.path.name == "runs.csv" and (
                    file.path.parent in studies or len(self._files) == 1
                ):
                    yield from ((file, part) for part in self._of_study(file))
                elif not studies.isdisjoint(file.path.parents) or defined.is_defined(file):
                    continue
                elif is_given and file.path.suffix.lower() == ".py":
                    yield file, self._of_own_reader(file)
                elif file.path.name in results and _is_among_code(file):
                    left[_COPY].append(file.path.name)
                elif not is_given and _ORGANISERS_DATA.search(file.path.as_posix()):
                    left[_INPUT].append(file.path.name)
                elif is_given or file.path.suffix.lower() in SUFFIXES:
                    yield from ((file, part) for part in self._of_file(file))
                else:
                    left[_STRAY].append(file.path.name)
            except UserError as fault:
                if not isinstance(fault, NothingThere) and not _is_among_code(file):
                    raise
                self._faults.append(fault)
        for what, names in left.items():
            self._hints.notes.append(f"{what}, and left out: {listed(names, _LISTED)}.")

    def note_faults(self, found_any: bool, entry: object) -> None:
        """Sheets without results are only named, unless there is nothing else."""
        names = [str(file) for file in self._files]
        if not found_any and not self._faults:
            kinds = ", ".join(SUFFIXES)
            raise NothingThere(f"compare_with: {entry} holds no file ending in {kinds} or .zip")
        if not found_any:
            lines = condensed((f"{fault}." for fault in self._faults), names)[:_LISTED]
            if len(self._faults) > len(self._files):
                lines.append("If only one counts, name it in imports.sheet.")
            raise NothingThere("\n".join(lines), *getattr(self._faults[0], "mends", ()))
        texts = [f"Left out: {str(fault).partition('; ')[0]}." for fault in self._faults]
        if len(lines := condensed(texts, names)) > _LISTED:
            places = [re.split(", (line|row) |: ", str(fault))[0] for fault in self._faults]
            short = [PurePath(place).name for place in places]
            lines = [
                f"No results were found in {listed(short, 4 * _LISTED)}, so they are left out."
            ]
        self._hints.notes += lines
