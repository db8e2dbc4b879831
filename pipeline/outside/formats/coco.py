"""COCO's folders: `.info` files list the runs, and `.dat` and `.tdat` files have their errors."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.errors import UserError
from pipeline.outside.files import ResultFile, read_text
from pipeline.outside.hints import Hints
from pipeline.outside.runs import sampled_curve
from pipeline.outside.tables import Table

_DATA = re.compile(r"(?!IOHprofiler).*_f(\d+)_DIM(\d+).*\.[tmr]?dat")
_SETTING = re.compile(r"(\w+)\s*=\s*('[^']*'|[^,]*)")
_RUN = re.compile(r"\d+:(\d+)\|\s*([-+.\de]+|inf|nan)")
_TWO_DIGITS = 1.06  # The most by which the error in an index is rounded.
_NOISELESS = 24  # Functions. The noisy ones are numbered from 101.


class _Point(NamedTuple):
    evaluations: int
    error: float
    place: str
    line: int


class _Listed(NamedTuple):
    facts: dict[str, Any]
    end: _Point | None = None


def is_index(file: ResultFile) -> bool:
    return file.path.suffix == ".info" and b"DIM" in file.read().replace(b"\0", b"")


def is_part(file: ResultFile) -> bool:
    return bool(_DATA.fullmatch(file.path.name)) or is_index(file)


def _facts(file: ResultFile, line: str) -> dict[str, Any]:
    settings = {key: value.strip("' ") for key, value in _SETTING.findall(line)}
    number, dim = settings.get("funcId", ""), settings.get("DIM", "")
    if not (number.isdecimal() and dim.isdecimal()):
        raise UserError(
            f"{file} is no index of COCO for one objective, since it lacks funcId or DIM"
        )
    suite = settings.get("suite") or ("bbob" if int(number) <= _NOISELESS else "bbob-noisy")
    algorithm = settings.get("algId") or file.path.parent.name
    return {"algorithm": algorithm, "suite": suite, "function": f"F{number}", "dim": int(dim)}


def _listed(index: ResultFile, hints: Hints) -> Iterator[tuple[PurePosixPath, _Listed]]:
    """For each run, its file and what is known of it."""
    facts: dict[str, Any] = {}
    lines = read_text(index, index.read(), hints).splitlines()
    for number, line in enumerate(map(str.strip, lines), 1):
        if "=" in line and not line.startswith("%") and ".dat" not in line:
            facts = _facts(index, line)
        elif facts and not line.startswith("%"):
            path = index.path.parent / line.partition(",")[0].strip().replace("\\", "/")
            for used, error in _RUN.findall(line):
                yield path, _Listed(facts, _Point(int(used), float(error), str(index), number))


def _runs(file: ResultFile, hints: Hints) -> list[list[_Point]]:
    """The third number of a line is the best error so far, in the old and the new form alike."""
    runs: list[list[_Point]] = []
    for number, line in enumerate(read_text(file, file.read(), hints).splitlines(), 1):
        if line.startswith("%"):
            runs.append([])
        elif words := line.split():
            try:
                runs[-1].append(_Point(int(words[0]), float(words[2]), str(file), number))
            except (ValueError, IndexError):
                raise UserError(
                    f"{file}, line {number}: this is no line of COCO's format; correct the line, "
                    "or get the file again"
                ) from None
    return [run for run in runs if run]


def _row(listed: _Listed, points: list[_Point]) -> dict[str, Any]:
    """Older data have a run's last error only in the `.tdat` file, and roughly in the index."""
    end = listed.end
    if end and end.error * _TWO_DIGITS < min(point.error for point in points):
        points = [*points, end._replace(error=max(end.error, 0.0))]
    points = sorted(points, key=lambda point: point.evaluations)
    best, used = min(points, key=lambda point: point.error), (end or points[-1]).evaluations
    errors = np.minimum.accumulate([point.error for point in points])
    curve = sampled_curve([point.evaluations for point in points], errors)
    return listed.facts | {
        "number": best.error,
        "evaluations": used,
        "curve": curve._replace(evaluations=used),
        "file": best.place,
        "place": f"{best.place}, line",
        "line": best.line,
    }


def _by_its_name(file: ResultFile, hints: Hints) -> dict[str, Any]:
    number, dim = _DATA.findall(file.path.name)[0]
    folders = [name for name in file.path.parts[:-1] if not name.startswith("data_f")]
    hints.notes.append(f"{file} is in no .info file, so its folder names the algorithm.")
    name = folders[-1] if folders else file.path.stem
    return _facts(file, f"funcId = {number}, DIM = {dim}") | {"algorithm": name}


def read_folder(files: list[ResultFile], hints: Hints) -> Table:
    listed, by_path = defaultdict(list), {file.path: file for file in files}
    for index in filter(is_index, files):
        for path, run in _listed(index, hints):
            if path not in by_path:
                raise UserError(
                    f"{index} lists {path.name}, which is missing; give the whole folder"
                )
            listed[path].append(run)
    rows: list[dict[str, Any]] = []
    for file in (file for file in files if file.path.suffix == ".dat"):
        runs, timed = _runs(file, hints), by_path.get(file.path.with_suffix(".tdat"))
        of_runs = listed.get(file.path) or [_Listed(_by_its_name(file, hints))] * len(runs)
        if len(runs) != len(of_runs):
            raise UserError(
                f"{file} has {len(runs)} runs, and its .info file lists {len(of_runs)}; give the "
                "complete files of one experiment"
            )
        if timed and len(more := _runs(timed, hints)) == len(runs):
            runs = [run + further for run, further in zip(runs, more, strict=True)]
        rows += map(_row, of_runs, runs)
    if not rows:
        raise UserError(f"{files[0]} has no run of COCO; give the folder with the .dat files")
    frame = pd.DataFrame(rows).assign(kind="error")
    if frame.file.str.endswith(".info").any():
        hints.notes.append("Some last errors are only in COCO's .info files, with two digits.")
    frame["run"] = frame.groupby(["algorithm", "suite", "function", "dim"]).cumcount() + 1
    return Table(frame, "a folder of COCO")
