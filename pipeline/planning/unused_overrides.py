"""Overrides that are valid but change nothing in this study. The plan names each."""

import filecmp
from collections import Counter
from collections.abc import Iterator

from mkoa.adapters.matlab.language import MATLAB
from pipeline.compat.released_names import first_configs
from pipeline.contests import rules
from pipeline.planning import config_search
from pipeline.planning.options import read_options
from pipeline.planning.plan import Plan


def _reasons(plan: Plan) -> Iterator[tuple[str, str]]:
    """Keys, or branches that end in a dot, and why they have no effect."""
    cells, jobs, settings = plan.cells, plan.jobs, plan.settings
    if not cells:
        for key in ("budget.", "seed", "seed.", "constraints.", "time_limit", "ray."):
            yield key, "nothing is run"
    if not any(cell.budget.iterations for cell in cells):
        yield "budget.iterations", "another kind of budget replaces it"
    if all(job.budget["evaluations"] for job in jobs):
        yield "budget.evaluations_per_dim", "budget.evaluations replaces it"
    if all(cell.problem.optimum is None for cell in cells):
        yield "budget.target_error", "no problem has a known optimum"
    if not any(cell.problem.constrained for cell in cells):
        yield "constraints.", "no problem has constraints"
    if all(cell.handling.rule != "penalty" for cell in cells):
        yield "constraints.penalty", "the rule is not penalty"
    if not any(problem.asked_dim for problem in plan.problems):
        yield "suite.dim", "each of these functions has a fixed dimension"
    contest = rules.chosen(settings.analysis.official, plan.problems[0].suite)
    if not contest or "u_score" not in contest.tables:
        yield "analysis.target", "it is for analysis.official=cec2024 and cec2025"
    if settings.ray_address:
        yield "ray.num_cpus", "it is for this machine alone, and this study joins a cluster"
    if not settings.tracking_uri:
        for key in ("mlflow.tracking_uri", "mlflow.curve_points", "mlflow.wait"):
            yield key, "mlflow.enabled is false"
    if not plan.tunings:
        yield "tune.", "tune names no suite"
    if not settings.compare_with:
        yield "imports.", "compare_with names no file"
    if not any(cell.uses(MATLAB) for cell in cells):
        yield "matlab", "the study runs no .m file"
    if not any(cell.scripts or ":" in cell.algorithm.method for cell in cells):
        yield "trial.", "all of the study's code is built in"
    if not any(cell.scripts for cell in cells):
        for key in ("inputs", "run_folders"):
            yield key, "the study runs no file of yours"


def idle_overrides(plan: Plan) -> Iterator[str]:
    options = read_options(plan.arguments)
    pairs = [text.lstrip("+~").partition("=") for text in options.overrides]
    given, counts = {key: value for key, _, value in pairs}, Counter(key for key, _, _ in pairs)
    reasons = list(_reasons(plan))
    if "algorithm" in given:
        reasons.append(("default_algorithms", "algorithm replaces it"))
    for key, value in given.items():
        applies = (why for k, why in reasons if k == key or (k[-1] == "." and key.startswith(k)))
        if value != "null" and (why := next(applies, None)):
            yield f"{key} has no effect: {why}."
        if counts[key] > 1:
            yield f"{key} is given {counts[key]} times, and the last counts. To sweep, write a,b."
    if len({job.seed["runs"] for job in plan.jobs}) > 1:
        yield "seed.runs has several values, and only the largest counts."
    there = options.config_dir if options.config_dir and options.config_dir.is_dir() else None
    ours, *others = config_search.folders(there)
    for folder in others:
        for name in (file.relative_to(folder) for file in sorted(folder.glob("*/*.yaml"))):
            differs = name in first_configs() and not filecmp.cmp(ours / name, folder / name, False)
            if differs:
                yield f"{folder / name} is not used, since that name is built in; rename it."
