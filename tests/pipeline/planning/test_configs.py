import subprocess
import sys

import pytest
import yaml
from commands import ROOT
from commands import planned as plan

from mkoa.catalogue import get_algorithm, method_names
from pipeline.cli import main
from pipeline.support.shell_text import quoted

pytestmark = pytest.mark.usefixtures("here")


def labels(study):
    return list(dict.fromkeys(cell.label for cell in study.cells))


def test_the_default_is_the_papers_study():
    study = plan("suite=cec2017")
    assert labels(study) == ["mkoa", "koa", "hho", "dbo", "woa", "gwo", "ssa", "gto", "vppso"]
    assert study.size == 5220
    assert len({cell.seed(run) for cell in study.cells for run in range(1, 21)}) == 5220


@pytest.mark.slow
def test_each_algorithm_config_has_the_librarys_defaults():
    study = plan(f"algorithm={','.join(method_names())}", "suite.functions=[F1]")
    assert {c.label: c.algorithm.parameters for c in study.cells} == {
        n: get_algorithm(n).parameters({}) for n in method_names()
    }


SIZES = {
    "ablation": 6000,
    "ablation_factorial": 9600,
    "appendix": 1600,
    "baselines": 4640,
    "tuned": 5800,
    "baselines_long": 4060,
    "cec2014_official": 3 * 30 * 4 * 51,
    "cec2020_official": 3 * 39 * 30,
    "cec2020_rw_official": 3 * 19 * 25,
    "cec2022_official": 3 * 12 * 2 * 30,
    **{f"cec{year}_official": 3 * 29 * 25 for year in (2024, 2025, 2026)},
    "cec2017": 5220,
    "cec2017_official": 17748,
    "cec2019": 1800,
    "centre_bias": 5000,
    "engineering": 540,
    "equal_budget": 5220,
}


@pytest.mark.parametrize("name", sorted(file.stem for file in (ROOT / "conf/experiment").iterdir()))
@pytest.mark.slow
def test_every_experiment_composes_and_dvc_knows_its_configs(name):
    study = plan(f"experiment={name}")
    assert study.size == SIZES[name]
    if name == "appendix":
        assert {cell.algorithm.parameters["population"] for cell in study.cells} == {30}
    if stage := yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"].get(name):
        chosen = {f"conf/algorithm/{label}.yaml" for label in labels(study)}
        assert chosen == {
            file for entry in stage["params"] for file in entry if "algorithm" in file
        }


def test_a_swept_parameter_goes_to_the_algorithms_that_have_it():
    assert labels(plan("algorithm=mkoa,gwo", "algorithm.mu0=0.05,0.1")) == [
        "mkoa(mu0=0.05)",
        "mkoa(mu0=0.1)",
        "gwo",
    ]


def test_a_runs_identity_does_not_depend_on_its_company():
    alone = plan("algorithm=gwo", "suite.functions=[5]", "seed.runs=2").cells[0]
    (among,) = (c for c in plan().cells if (c.label, c.problem.function) == ("gwo", "F5"))
    assert (alone.key(2), alone.seed(2)) == (among.key(2), among.seed(2))
    for change in ("seed.base=1", "budget.iterations=9", "algorithm.population=9", "suite.dim=10"):
        assert plan("algorithm=gwo", "suite.functions=[5]", change).cells[0].key(2) != alone.key(2)


def test_the_budget_on_the_command_line_replaces_the_experiments():
    one = "algorithm=koa", "suite.functions=[F1]"
    assert [
        c.budget_text for c in plan("experiment=equal_budget", "budget.iterations=3", *one).cells
    ] == ["3 iterations"]
    assert [c.budget_text for c in plan("experiment=ablation_factorial", *one).cells] == [
        "100 iterations",
        "6130 evaluations",
    ]


def test_a_users_own_configs(tmp_path):
    for group, text in {
        "algorithm": f"name: mine\nmethod: {ROOT}/examples/own_algorithm.py\nstep: 0.5\n",
        "suite": f"file: {ROOT}/examples/own_problem.py\n",
        "experiment": "# @package _global_\ndefault_algorithms: [mine, 'mealpy:OriginalPSO']\n",
    }.items():
        (tmp_path / "conf" / group).mkdir(parents=True)
        (tmp_path / "conf" / group / "mine.yaml").write_text(text)
    study = plan("experiment=mine", "suite=mine")
    assert (
        labels(study) == ["mine", "mealpy_OriginalPSO"]
        and study.cells[0].problem.function == "cans"
    )
    assert study.cells[0].algorithm.parameters == {"offspring": 10, "step": 0.5}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("algorithm=mkao", "mkoa, none"),
        ("suite=cec2018", "cec2017, cec2019"),
        ("experiment=x", "ablation"),
        ("suite.functions=[F2]", "withdrew"),
        ("suite.functions=[F99]", "F1, F3"),
        ("suite.functions=[]", "empty"),
        ("suite.dim=20", "10, 30, 50, 100"),
        ("suite.dim=0", "dim must be"),
        ("algorithm=gwo algorithm.mu0=1", "gwo has population"),
        ("algorithm=gwo +algorithm.mu0=1", "gwo has population"),
        ("algorithm.population=0", "population must be"),
        ("algorithm.mu0=abc", "mu0 must be"),
        ("seed.runs=0", "seed.runs must be"),
        ("seed.runs=10000", "limit is 2,000,000"),
        ("seed.base=range(1000000000)", "combinations"),
        ("seed.run=3", "seed.base, seed.runs"),
        ("budget.iterations=-1", "budget.iterations must be"),
        ("budget.evaluations=0", "budget.evaluations must be"),
        ("budget.iterations=null", "needs iterations or evaluations"),
        ("budget=3", "budget.iterations"),
        ("ray.num_cpus=0", "ray.num_cpus must be"),
        ("constraints.rule=x", "feasibility_first"),
        ("output=a,b", "cannot be swept"),
        (f"output={quoted(f'{sys.executable}/x')}", "not a writable folder"),
        ("mlflow.tracking_uri=./mlruns", "server or a database"),
        ("analysis.reference=jso", "choose from analysis.reference=mkoa, "),
        ("algorithm=none", "compare_with"),
        ("compare_with=[absent.csv]", "no file or folder"),
        ("algorithm=absent.py", "no Python file"),
        ("algorithm=mealpy:OriginalPS", "PSO.OriginalPSO"),
        ("nonsense", "key=value"),
        ("--nonsense", "--help"),
        ("mlflow.tracking_uri=http://me:hunter2@[", "me:***@"),
        ("verify .", "no readable manifest"),
    ],
)
def test_bad_input_gives_one_clear_message(arguments, message, capsys, tmp_path):
    assert main(arguments.split()) == 2
    error = capsys.readouterr().err
    assert error.startswith("Error: ") and message in error and error.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("argument", ["--help", "suite.dim=7"])
def test_help_and_errors_import_neither_ray_nor_mlflow(argument):
    command = [sys.executable, "-X", "importtime", "-m", "pipeline", argument]
    lines = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    modules = {line.rpartition("|")[2].strip() for line in lines}
    assert "hydra" in modules and not modules & {"ray", "mlflow"}
