"""Completes a manifest of release 0.1, which lists no cells, from its folder and the store."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mkoa.core.optimum import error_of
from mkoa.problems import get_problem, get_suite
from mkoa.run import Budget, ConstraintRule
from pipeline.compat.old_records import was_built_in
from pipeline.compat.released_names import FIRST_SUITES
from pipeline.errors import UserError
from pipeline.model.cell_key import CELL_COLUMNS
from pipeline.model.cells import AlgorithmSpec, Cell, CellRevisions, ProblemSpec
from pipeline.model.records import Identity, RunRecord
from pipeline.storage import record_format
from pipeline.storage.frames import identity_digest
from pipeline.storage.manifest import Manifest
from pipeline.storage.store import Store

_SEED = re.compile(rb'"seed": (\d+), "seconds"')


def _optimum(runs: pd.DataFrame) -> float | None:
    """The shortest number that gives every error from its value."""
    known = runs[runs.error.abs() < float("inf")]
    if known.empty:
        return None
    nearest = known.loc[known.error.abs().idxmin()]
    estimate = nearest.best + nearest.error if nearest.maximize else nearest.best - nearest.error
    for digits in range(17):
        optimum = float(f"{estimate:.{digits}e}")
        if (error_of(known.best, optimum, nearest.maximize) == known.error).all():
            break
    return optimum


def _problem(run: Any, runs: pd.DataFrame, page: str) -> ProblemSpec:
    names = run.suite, run.function, run.dim
    if run.suite in FIRST_SUITES:
        problem = get_problem(*names[:2], run.dim if get_suite(run.suite).dims else None)
        return ProblemSpec(*names, problem.optimum, problem.maximize, problem.constrained)
    alike = runs[(runs.suite == run.suite) & (runs.function == run.function)]
    return ProblemSpec(*names, _optimum(alike), run.maximize, "Constraints were handled" in page)


def _algorithm(record: RunRecord, parameters: dict[str, Any]) -> AlgorithmSpec:
    method = record["method"]
    adapter = "" if was_built_in(method, parameters) else "Function"
    return AlgorithmSpec(record["algorithm"], method, parameters, None, adapter)


def _records(store: Store, wanted: set[tuple[str, str]]) -> dict[tuple[str, str], RunRecord]:
    """By the `identity` and `seed` of runs.csv."""
    seeds, found = {seed.encode() for _, seed in wanted}, {}
    for line in store.every_line():
        if (seed := _SEED.search(line)) and seed[1] in seeds and record_format.is_whole(line):
            record = record_format.decode(line)
            identity = identity_digest(
                {k: v for k, v in record.items() if k in Identity.__annotations__}
            )
            found[identity, str(record["seed"])] = record
    return found


def _notes(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        said = json.loads((folder / ".contents.json").read_text("utf-8"))["result"]["sentences"]
        return [
            s for s in said if not s.startswith(("The centre-bias audit", "The CEC2017 scores"))
        ]
    return []


def completed(saved: Manifest, folder: Path, runs: pd.DataFrame, store: Store) -> Manifest:
    computed, page = runs[runs.source == ""], folder / "report.html"
    text = page.read_text("utf-8") if page.exists() else ""
    groups = computed.groupby(CELL_COLUMNS, sort=False)
    firsts = list(groups.head(1).itertuples())
    records, cells = _records(store, {(run.identity, run.seed) for run in firsts}), []
    for run, count in zip(firsts, groups.size(), strict=True):
        if (record := records.get((run.identity, run.seed))) is None:
            raise UserError(
                f"{store.folder} lacks the runs of {run.algorithm} on {run.function}; set store= "
                "to the store that the study used"
            )
        problem = f"problem {run.suite} {run.function} {run.dim}"
        cell = Cell(
            _algorithm(record, json.loads(run.parameters)),
            _problem(run, computed, text),
            Budget(**record["budget"]),
            ConstraintRule(**record["constraints"]),
            record["seed_base"],
            CellRevisions(saved.code[f"algorithm {run.algorithm}"], saved.code[problem], ""),
            runs=count,
            budget_text=run.budget,
            label=run.algorithm,
        )
        cells.append(cell)
    name = str(saved.jobs[0].name or "_".join(runs.suite.unique()))
    return replace(saved, name=name, cells=cells, notes=_notes(folder))
