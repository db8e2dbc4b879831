"""IOHprofiler's logs: a JSON file per function, and a file of curves per dimension."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from mkoa.problems import SUITES
from pipeline.errors import UserError
from pipeline.outside.files import ResultFile, read_text
from pipeline.outside.hints import Hints
from pipeline.outside.labels import Facts, is_generic
from pipeline.outside.runs import sampled_curve
from pipeline.outside.tables import Table

_DATA = re.compile(r"IOHprofiler_f(\d+)_DIM(\d+)(_i\d+)?\.dat")
_HEADINGS = "evaluations", '"function'
_BBOB = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
)


def is_data(file: ResultFile) -> bool:
    return bool(_DATA.fullmatch(file.path.name))


def is_description(file: ResultFile) -> bool:
    return file.path.name.startswith("IOHprofiler_f") and file.path.suffix == ".json"


def _facts(content: dict[str, Any]) -> Facts:
    """On BBOB, and in our own logs, the values are errors."""
    number, name = content["function_id"], str(content["function_name"])
    facts = {"algorithm": str(content["algorithm"]["name"]), "maximize": content["maximization"]}
    if content.get("suite") in SUITES and content["suite"] != "bbob":
        return facts | {"suite": content["suite"], "function": name, "kind": "error"}
    if name in (f"F{number}", *_BBOB.split()[number - 1 : number]):
        return facts | {"suite": "bbob", "function": str(number), "kind": "error"}
    return facts | {"suite": "iohprofiler", "function": name, "kind": "best"}


def described(file: ResultFile) -> dict[PurePosixPath, tuple[Facts, list[int]]]:
    """For each file of curves that it names: what they are, and each run's evaluations."""
    try:
        content = json.loads(file.read())
        return {
            file.path.parent / scenario["path"].replace("\\", "/"): (
                _facts(content) | {"dim": int(scenario["dimension"])},
                [int(run["evals"]) for run in scenario["runs"]],
            )
            for scenario in content["scenarios"]
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        mend = "close the logger, or name the file in imports.ignore"
        raise UserError(f"{file} is no complete log of IOHprofiler ({error!r}); {mend}") from None


def _runs(file: ResultFile, hints: Hints) -> Iterator[tuple[int, Any]]:
    """Each run's first line, and its rows of evaluations and values."""
    start, rows = 0, list[tuple[int, float]]()
    for number, line in enumerate(
        [*read_text(file, file.read(), hints).splitlines(), _HEADINGS[0]], 1
    ):
        if line.startswith(_HEADINGS):
            if rows:
                yield start, np.array(rows)
            start, rows = number, []
        elif line.strip():
            try:
                step, value, *_ = line.split()
                rows.append((int(step), float(value)))
            except ValueError:
                raise UserError(
                    f"{file}, line {number}: not an evaluation and its value; correct it"
                ) from None


def read_log(file: ResultFile, description: tuple[Facts, list[int]] | None, hints: Hints) -> Table:
    """A run's result is the best of its values, since a log's last row is just the last point."""
    runs = list(_runs(file, hints))
    number, dim, _ = _DATA.findall(file.path.name)[0]
    folders = [name for name in file.path.parts[:-1] if not name.startswith("data_f")]
    name = next((name for name in folders[::-1] if not is_generic(name)), file.path.stem)
    alone = {"algorithm": name, "function": number, "dim": int(dim), "kind": "error"}
    facts, used = description or (
        alone | {"suite": hints.suite or "bbob"},
        [int(r[-1, 0]) for _, r in runs],
    )
    if not description and not hints.suite:
        hints.notes.append(
            f"{file.path.name} has no JSON file with it, so it is taken to be on BBOB."
        )
    if len(used) != len(runs) or not runs:
        raise UserError(
            f"{file} has {len(runs)} runs, and should have {len(used) or 'some'}; restore it"
        )
    sign, rows = -1 if facts.get("maximize") else 1, []
    for run, ((line, points), evaluations) in enumerate(zip(runs, used, strict=True), 1):
        values = np.fmin.accumulate(sign * points[:, 1])
        values[values >= sys.float_info.max] = np.nan  # No feasible point yet.
        curve = sampled_curve(points[:, 0], values, exact=True)._replace(evaluations=evaluations)
        curve.improvements["value"] *= sign
        row = {
            "run": run,
            "line": line + 1 + np.argmax(values == values[-1]),
            "number": sign * values[-1],
            "evaluations": evaluations,
        }
        rows.append(row | {"curve": curve})
    frame = pd.DataFrame(rows).assign(**facts, place=f"{file}, line")
    return Table(frame, "a log of IOHprofiler")
