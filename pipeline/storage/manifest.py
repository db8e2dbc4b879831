"""The record from which a study can be run again, and its report be built again."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mkoa.adapters.matlab import versions
from mkoa.adapters.matlab.language import MATLAB
from mkoa.run import Budget, ConstraintRule
from pipeline.compat.old_records import update_manifest
from pipeline.contests.rules import Timing
from pipeline.errors import UserError, redact
from pipeline.model.cells import AlgorithmSpec, Cell, CellRevisions, ProblemSpec
from pipeline.model.jobs import Job
from pipeline.model.tunings import Tuned
from pipeline.planning.overrides import values
from pipeline.planning.plan import Plan, make_plan
from pipeline.storage import store
from pipeline.support import environment
from pipeline.usercode import paths

NAME = "manifest.json"
# Keys that do not change what the study is.
WHERE_AND_HOW = ("name", "output", "store", "run_folders", "matlab", "trial.*", "ray.*", "mlflow.*")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """Fields that release 0.1 did not write have defaults."""

    written: str
    name: str = ""
    arguments: list[str]
    store_format: int
    store: str | None = None  # From the output folder, so that both can be moved together.
    packages: dict[str, str]
    machine: dict[str, str]
    code: dict[str, str]
    jobs: list[Job]
    notes: list[str] = field(default_factory=list)  # For the report's reader.
    readings: list[str] = field(default_factory=list)  # How each imported file was read.
    variants: dict[str, str] = field(default_factory=dict)  # By key, where a run has one.
    cells: list[Cell] | None = None  # Without users' code.
    interpreter: str = ""  # That ran the `.m` files, with its version.
    timed_for: str = ""  # The contest that the timings are for.
    timings: list[Timing] = field(default_factory=list)
    tunings: list[Tuned] = field(default_factory=list)
    overlaps: list[str] = field(default_factory=list)  # What its suites have in common.
    # By suite, the user's functions whose best point was found at the centre of the box.
    centred: dict[str, list[str]] = field(default_factory=dict)

    def as_text(self) -> str:
        plain = {member.name: getattr(self, member.name) for member in fields(self)}
        return json.dumps(plain, indent=1, default=asdict) + "\n"

    def plan_with(self, overrides: list[str], allowed: tuple[str, ...]) -> Plan:
        """For computing its runs again, under the names that they have in its folder."""
        names = {cell.label for cell in self.cells or ()}
        jobs = self.jobs_with(
            ["trial.refuse=false", "trial.recheck=false", *overrides], (*allowed, "trial.*")
        )
        return make_plan(jobs, self.arguments, names).with_choices(self.tunings)

    def jobs_with(self, overrides: list[str], allowed: tuple[str, ...]) -> list[Job]:
        """The jobs with `overrides`, of keys that are `allowed` or lie in such a branch."""
        jobs = [asdict(job) for job in self.jobs]
        for job in jobs:
            if "***" in (job["mlflow"]["tracking_uri"] or ""):  # The environment's takes its place.
                job["mlflow"]["tracking_uri"] = None
        for key, value in values(overrides).items():
            if key.startswith("labels."):
                key, value = "labels", {key.removeprefix("labels."): value}
            branch, _, name = key.rpartition(".")
            if key not in allowed and not (f"{branch}.*" in allowed and name in jobs[0][branch]):
                raise UserError(
                    f"{key} cannot be changed here; this command takes only {', '.join(allowed)}"
                )
            for job in jobs:
                if key == "labels" and isinstance(value, dict):  # Hydra merges dictionaries too.
                    job[key] = (job[key] or {}) | value
                else:
                    (job[branch] if branch else job)[name] = value
        return [Job(**job) for job in jobs]


def revisions(plan: Plan) -> dict[str, str]:
    """The code behind each algorithm and each problem."""
    code = {f"algorithm {cell.label}": cell.code.algorithm for cell in plan.cells}
    for cell in plan.cells:
        problem = cell.problem
        code[f"problem {problem.suite} {problem.function} {problem.dim}"] = cell.code.problem
    return code


def path_from(output: Path, folder: Path) -> str:
    return paths.path_from(output.resolve(), folder.resolve())


def _without_password(job: Job) -> Job:
    uri = job.mlflow["tracking_uri"]
    return replace(job, mlflow=job.mlflow | {"tracking_uri": uri and redact(uri)})


def _without_code(cell: Cell) -> Cell:
    algorithm, problem = replace(cell.algorithm, script=None), replace(cell.problem, script=None)
    return replace(cell, algorithm=algorithm, problem=problem, witness="", retake="")


def of_plan(plan: Plan, notes: list[str], variants: dict[str, str]) -> Manifest:
    software = environment.describe()
    return Manifest(
        written=datetime.now(UTC).isoformat(timespec="seconds"),
        name=plan.settings.name,
        arguments=plan.arguments,
        store_format=store.VERSION,
        store=path_from(plan.settings.output, plan.settings.store),
        packages=software["packages"],
        machine=software["machine"],
        code=revisions(plan),
        jobs=[_without_password(job) for job in plan.jobs],
        notes=notes,
        variants=dict(sorted(variants.items())),
        interpreter=versions.version() if any(cell.uses(MATLAB) for cell in plan.cells) else "",
        overlaps=list(plan.overlaps),
        cells=[_without_code(cell) for cell in plan.cells],
    )


def _cell(plain: dict[str, Any]) -> Cell:
    kinds = {
        "algorithm": AlgorithmSpec,
        "problem": ProblemSpec,
        "budget": Budget,
        "handling": ConstraintRule,
    }
    parts = {name: kind(**plain[name]) for name, kind in kinds.items()}
    return Cell(**plain | parts | {"code": CellRevisions(*plain["code"])})


def folder_of(path: Path) -> Path:
    """Commands take a study's folder, or its manifest."""
    return path if path.is_dir() else path.parent


def read(path: Path) -> Manifest:
    file = path / NAME if path.is_dir() else path
    try:
        plain = json.loads(file.read_text("utf-8-sig"))
        update_manifest(plain)
        plain["jobs"] = [Job(**job) for job in plain["jobs"]]
        plain["timings"] = [Timing(**timing) for timing in plain.get("timings", ())]
        plain["tunings"] = [Tuned.from_json(tuned) for tuned in plain.get("tunings", ())]
        if "cells" in plain:
            plain["cells"] = [_cell(cell) for cell in plain["cells"]]
        return Manifest(**plain)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise UserError(
            f"{file} is no readable manifest; give the output folder of a study"
        ) from None


def store_of(saved: Manifest, folder: Path) -> Path:
    """Where it was from the output folder, unless only the output has been moved."""
    job = saved.jobs[0]
    named = Path(str(job.store)).expanduser()
    if saved.store is not None:
        nearby = folder / saved.store
    else:
        nearby = folder / path_from(Path(str(job.output or "results/_")), named)
    return nearby if nearby.is_dir() else named
