"""The keys that hold for a whole study, checked."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mkoa import limits
from mkoa.adapters.matlab import installed
from pipeline.contests.rules import CONTESTS
from pipeline.errors import UserError, checking
from pipeline.model.figure_norms import FORMATS, WIDTHS
from pipeline.model.jobs import FiguresNode, Job
from pipeline.model.presentation import Figures, Presentation
from pipeline.planning import addresses
from pipeline.support.shell_text import file_name
from pipeline.trials.trials import Switches

AUTO = "auto"
_MOST_DIGITS = 17
_STUDY_WIDE = (
    "name",
    "output",
    "store",
    "ray",
    "mlflow",
    "analysis",
    "compare_with",
    "imports",
    "inputs",
    "run_folders",
    "matlab",
    "trial",
    "tune",
    "labels",
    "figures",
    "tables",
)


@dataclass(frozen=True)
class Analysis:
    reference: str | None
    alpha: float
    official: bool | str
    target: str
    iohprofiler: bool
    presentation: Presentation


@dataclass(frozen=True)
class Settings:
    name: str
    output: Path
    store: Path
    ray_enabled: bool | str  # Or AUTO.
    ray_address: str | None
    num_cpus: int | None
    tracking_uri: str | None  # None if tracking is off.
    curve_points: int
    tracking_wait: float | None
    analysis: Analysis
    compare_with: Any  # As given; `outside.hints` checks it.
    imports: dict[str, Any]
    run_folders: bool


def optional_count(name: str, value: Any, most: int) -> int | None:
    return None if value is None else limits.count(name, value, most)


def optional_positive(name: str, value: Any) -> float | None:
    if value is not None and limits.number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, or null, not {value!r}")
    return None if value is None else float(value)


def listed_paths(key: str, value: Any) -> list[str]:
    items = value if isinstance(value, list) else [] if value is None else [value]
    if any(item in (None, "") or isinstance(item, list | dict | bool) for item in items):
        raise UserError(f"{key} must list files or folders, as in '{key}=[a,b]', not {value!r}")
    return [str(item) for item in items]


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return value


def _choice(name: str, value: Any, choices: tuple[Any, ...]) -> Any:
    if not any(
        value is choice or (isinstance(choice, str) and value == choice) for choice in choices
    ):
        listed = ", ".join(str(choice).lower() for choice in choices)
        raise ValueError(f"{name} must be one of {listed}, not {value!r}")
    return value


def matlab_kind(job: Job) -> str | None:
    """None unless the job chooses one."""
    kind = _choice("matlab", job.matlab, (AUTO, installed.MATLAB, installed.OCTAVE))
    return None if kind == AUTO else str(kind)


def trial_switches(job: Job) -> Switches:
    return Switches(**{key: _switch(f"trial.{key}", value) for key, value in job.trial.items()})


def writable_folder(key: str, value: Any) -> Path:
    if value is None or value == "" or isinstance(value, list | dict):
        raise UserError(f"{key} must name a folder, not {value!r}")
    folder = Path(str(value)).expanduser()
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise UserError(f"{key}={folder}: {existing} is not a writable folder; choose another")
    return folder


def listed_words(key: str, value: Any) -> list[str]:
    items = value if isinstance(value, list) else [] if value is None else [value]
    if any(item in (None, "") or isinstance(item, list | dict) for item in items):
        raise ValueError(f"{key} must list names, as in '{key}=[a,b]', not {value!r}")
    return [str(item) for item in items]


def _labels(node: Any) -> dict[str, str]:
    pairs = {} if node is None else node
    if not isinstance(pairs, dict) or not all(
        isinstance(label, str | int | float) and str(label).strip() for label in pairs.values()
    ):
        raise ValueError(f"labels must give names, as in 'labels={{search:IKOA}}', not {node!r}")
    return {str(name): " ".join(str(label).split()) for name, label in pairs.items()}


def _figures(node: FiguresNode) -> Figures | None:
    if all(value is None for value in node.values()):
        return None
    grid = node["grid"] is not None and _switch("figures.grid", node["grid"])
    width = ("page" if grid else "column") if node["width"] is None else node["width"]
    if isinstance(width, str):
        width = WIDTHS[_choice("figures.width, if not in inches,", width, tuple(WIDTHS))]
    formats = listed_words("figures.formats", node["formats"]) or ["pdf"]
    return Figures(
        [] if node["functions"] == "all" else listed_words("figures.functions", node["functions"]),
        grid,
        limits.number("figures.width", width, 2, 20),
        [_choice("figures.formats", name.lower(), FORMATS) for name in formats],
    )


def read_analysis(job: Job) -> Analysis:
    node = job.analysis
    with checking():
        return Analysis(
            reference=None if node["reference"] is None else str(node["reference"]),
            alpha=limits.number("analysis.alpha", node["alpha"], 1e-9, 0.5),
            official=_choice("analysis.official", node["official"], (False, True, *CONTESTS)),
            target=_choice("analysis.target", node["target"], ("mean", "median")),
            iohprofiler=_switch("analysis.iohprofiler", node["iohprofiler"]),
            presentation=Presentation(
                _labels(job.labels),
                listed_words("analysis.order", node["order"]),
                _figures(job.figures),
                optional_count("tables.digits", job.tables["digits"], _MOST_DIGITS),
            ),
        )


def read_settings(jobs: list[Job], default_name: str) -> Settings:
    job = jobs[0]
    for key in _STUDY_WIDE:
        if any(getattr(other, key) != getattr(job, key) for other in jobs):
            raise UserError(f"{key} holds for the whole study and cannot be swept; give one value")
    if isinstance(job.name, list | dict):
        raise UserError(f"name must be one text, not {job.name!r}")
    name, mlflow = default_name if job.name in (None, "") else str(job.name), job.mlflow
    with checking():
        tracked = _switch("mlflow.enabled", mlflow["enabled"])
        ray_enabled = _choice("ray.enabled", job.ray["enabled"], (AUTO, True, False))
        return Settings(
            name=name,
            output=writable_folder(
                "output", Path("results", file_name(name)) if job.output is None else job.output
            ),
            store=writable_folder("store", job.store),
            ray_enabled=ray_enabled,
            ray_address=addresses.ray_address(job.ray["address"], ray_enabled),
            num_cpus=optional_count("ray.num_cpus", job.ray["num_cpus"], 4096),
            tracking_uri=addresses.tracking_uri(mlflow["tracking_uri"], name) if tracked else None,
            curve_points=limits.count("mlflow.curve_points", mlflow["curve_points"], 10_000),
            tracking_wait=optional_positive("mlflow.wait", mlflow["wait"]),
            analysis=read_analysis(job),
            compare_with=job.compare_with,
            imports=job.imports,
            run_folders=_switch("run_folders", job.run_folders),
        )
