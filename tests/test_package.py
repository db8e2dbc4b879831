"""What the package says of itself: its version, and what it needs."""

import ast
import json
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from commands import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mkoa
from mkoa.adapters import tested_versions
from mkoa.core.fingerprint import imports
from mkoa.seeding import seeded_entropy
from pipeline.cli import main

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = [texts for name, texts in PROJECT["optional-dependencies"].items() if name != "client"]
DECLARED = {
    canonicalize_name(requirement.name): requirement.specifier
    for texts in (*EXTRAS, PROJECT["dependencies"])
    for requirement in map(Requirement, texts)
}


def test_every_imported_package_is_declared():
    files = [file for package in ("mkoa", "pipeline") for file in (ROOT / package).rglob("*.py")]
    used = {
        m.split(".")[0] for file in files for m, _ in imports(ast.parse(file.read_text("utf-8")))
    }
    used -= {"mkoa", "pipeline", *sys.stdlib_module_names}
    providers = packages_distributions()
    assert {"yaml", "numpy"} < used
    assert [m for m in used if not DECLARED.keys() & map(canonicalize_name, providers[m])] == []


@pytest.mark.parametrize(
    "name", ["numba", "hydra-core", "ray", "mlflow", "mealpy", "minionpy", "opfunu"]
)
def test_a_package_whose_insides_we_use_has_an_upper_bound(name):
    assert "999" not in DECLARED[name]


@pytest.mark.parametrize("name", tested_versions.TESTED)
def test_an_optional_library_beyond_its_bound_gets_a_warning(name, monkeypatch):
    series = tested_versions.TESTED[name]
    major, minor = series.split(".")
    later = f"{major}.{int(minor) + 1}.0"
    assert f"{series}.99" in DECLARED[name] and later not in DECLARED[name]
    monkeypatch.setattr(tested_versions, "version", lambda _: later)
    with pytest.warns(UserWarning, match=f'{later} wrongly.* "{name}=={series}'):
        tested_versions.warn_if_untested.__wrapped__(name)


def test_a_numpy_whose_entropy_cannot_be_seeded_gets_a_warning(monkeypatch):
    monkeypatch.delattr("numpy.random.bit_generator.randbits")
    with pytest.warns(UserWarning, match="does not repeat"), seeded_entropy(1):
        pass


def test_the_version_is_printed(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == "mkoa 0.3.0\n" and mkoa.__version__ == "0.3.0"


def test_a_new_study_names_this_version(here, no_figures):
    rows = [f"{name},F1,{run},{run}" for name in "ab" for run in (1, 2, 3)]
    here.write({"runs.csv": "\n".join(["algorithm,function,run,error", *rows])})
    assert main(["algorithm=none", "compare_with=[runs.csv]", "mlflow.enabled=false"]) == 0
    output = here.path / "results/cec2017"
    assert json.loads((output / "manifest.json").read_text())["packages"]["mkoa"] == "0.3.0"
    assert "mkoa 0.3.0" in (output / "methods.tex").read_text()


@pytest.mark.parametrize(
    ("fixture", "study", "version"),
    [("released", "main", "0.1.0"), ("second_release", "fit", "0.2.0")],
)
def test_an_earlier_study_names_the_release_that_computed_it(
    fixture, study, version, request, no_figures
):
    output = request.getfixturevalue(fixture).path / "results" / study
    assert main(["report", str(output)]) == 0
    assert f"mkoa {version}" in (output / "methods.tex").read_text()
