"""The direction of the imports, inside functions too."""

import ast
from graphlib import TopologicalSorter

from commands import ROOT

from mkoa.core.fingerprint import imports, module_file

# A module's room is the longest name here that begins its own. It may import from its room, from
# COMMON, and from the rooms or modules that are listed.
COMMON = "errors support model contests.rules"
COMMON += " compat.released_names compat.old_records compat.old_companions"
ROOMS = {
    "errors": "",
    "support": "",
    "usercode": "",
    "model": "usercode",
    "analysis": "",
    "trials": "usercode",
    "planning": "trials usercode",
    "storage": "planning trials usercode analysis compat",
    "compat": "usercode storage",
    "execution": "planning trials usercode storage",
    "execution.drawings": "execution planning trials usercode storage analysis",
    "tracking": "planning storage compat.old_summaries",
    "outside": "planning storage analysis usercode",
    "contests": "analysis report",
    "contests.timing": "execution storage",
    "report": "analysis contests.contest_files contests.contest_tables",
    # These four bring a plan or the store to the report, which itself knows neither.
    "report.assembly": "report analysis planning storage compat",
    "report.output_folder": "report storage",
    "report.study_result": "report storage",
    "report.suite_facts": "analysis planning",
    "paper": "analysis outside report storage",
    "tuning": "execution planning storage trials",
    "study": "analysis contests execution outside planning report storage tracking tuning",
    "api": "planning report storage study",
    "commands": "analysis api execution paper planning report storage study trials usercode",
    "cli": "commands",
    "__main__": "cli",
}
LOOSE = {"__init__", "__main__", "api", "cli", "errors", "study"}


def _imported(file):
    for parent, name in imports(ast.parse(file.read_text("utf-8"))):
        yield f"{parent}.{name}" if name and module_file(f"{parent}.{name}", ROOT) else parent


GRAPH = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): set(
        _imported(file)
    )
    for package in ("mkoa", "pipeline")
    for file in (ROOT / package).rglob("*.py")
}


def importers(package):
    return {module for module, used in GRAPH.items() if package in {u.split(".")[0] for u in used}}


def is_within(module, rooms):
    return any(f"{module}.".startswith(f"pipeline.{room}.") for room in rooms)


def test_every_module_has_a_room_and_imports_only_what_that_may():
    for module in (module for module in GRAPH if module.startswith("pipeline.")):
        rooms = [room for room in ROOMS if is_within(module, [room])]
        assert rooms, f"{module} has no room"
        room = max(rooms, key=len)
        allowed = [room, *COMMON.split(), *ROOMS[room].split()]
        used = [other for other in GRAPH[module] if other.startswith("pipeline.")]
        assert [other for other in used if not is_within(other, allowed)] == [], module


def test_few_modules_are_loose():
    assert {file.stem for file in (ROOT / "pipeline").glob("*.py")} == LOOSE


def test_the_analysis_knows_only_data_frames():
    assert not [module for module in importers("mkoa") if is_within(module, ["analysis"])]


def test_the_report_computes_no_statistic():
    users = importers("scipy")
    assert not [module for module in users if is_within(module, ["report"])]
    assert "pipeline.analysis.pairwise" in users


def test_the_library_knows_nothing_of_the_pipeline():
    for package in ("pipeline", "hydra", "omegaconf", "ray", "mlflow", "pandas"):
        assert not [module for module in importers(package) if module.startswith("mkoa")]


def test_ray_and_mlflow_are_each_imported_in_one_place():
    assert importers("ray") == {"pipeline.execution.ray_process"}
    assert importers("mlflow") == {"pipeline.tracking.experiment"}


def test_there_is_no_circle():
    order = list(TopologicalSorter(GRAPH).static_order())
    assert order.index("mkoa.core.evaluator") < order.index("pipeline.study")
