"""The manual says what the product does."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from commands import ROOT, missing
from nbclient import NotebookClient

import mkoa
from maintenance import reference
from pipeline.cli import main
from pipeline.commands import COMMANDS
from pipeline.model.jobs import SETUP_KEYS, keys_of
from pipeline.planning import config_search, keys

DOCS = ROOT / "docs"
SCREEN = 30, 100  # Lines and columns.


def smaller(text):
    """The same steps, with less computing."""
    text = text.replace("tune.trials=32", "tune.trials=8").replace("[F1,F4,F9,F17]", "[F1]")
    return text.replace("budget.evaluations=3000", "budget.evaluations=60")


@pytest.fixture
def reader(here, monkeypatch):
    """An empty folder in which `mkoa` is that of this environment."""
    if not shutil.which("pdflatex"):
        missing("pdfLaTeX")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    return here


def test_the_reference_pages_are_current():
    for name, text in reference.pages().items():
        assert (DOCS / name).read_text("utf-8") == text, "run: make reference"


def test_every_key_has_a_meaning():
    config = yaml.safe_load((config_search.CONF / "config.yaml").read_text("utf-8"))
    wanted = {*keys_of(config), *(f"suite.{key}" for key in SETUP_KEYS)} - {"defaults"}
    described = {key.name for topic in keys.by_topic().values() for key in topic}
    assert wanted <= described
    assert all(
        name.startswith(("algorithm", "suite", "seed", "exp")) for name in described - wanted
    )


def test_keys_shows_defaults_and_choices(capsys):
    assert main(["keys", "seed"]) == 0
    said = capsys.readouterr().out
    assert "seed.runs=20" in said and "twenty_five" in said and "budget" not in said
    assert main(["keys", "zebra"]) == 2


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_each_help_fits_a_screen(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        sys.exit(main([*command, "--help"]))
    lines = capsys.readouterr().out.splitlines()
    assert f"usage: {' '.join(['mkoa', *command])}" in "\n".join(lines)
    assert len(lines) <= SCREEN[0] and max(map(len, lines)) <= SCREEN[1]


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == mkoa.__version__


@pytest.mark.servers
@pytest.mark.parametrize(  # The notebook has the commands of the first.
    "name", [pytest.param("tutorial.md", marks=pytest.mark.long), "tutorial-matlab.md"]
)
def test_the_tutorials_commands_run(reader, octave, name):
    page = (DOCS / name).read_text("utf-8")
    files = dict(re.findall(r'(?s)```\w+ title="(.+?)"\n(.*?)```', page))
    assert all(
        text == (ROOT / "examples" / file).read_text("utf-8") for file, text in files.items()
    )
    reader.write(files)
    commands = re.findall(r"(?m)^\$ (.*)", smaller(page))
    for command in commands:
        if command.startswith("mkoa algorithm="):
            command += " seed.runs=2 mlflow.enabled=false"
            command += " 'suite.functions=[F1,F2]'" if "cec2022" in command else ""
        done = subprocess.run(command, shell=True, capture_output=True, text=True, input="")
        assert done.returncode == 0, done.stdout + done.stderr
    assert len(commands) == 10 and "undefined" not in (reader.path / "paper.log").read_text()


@pytest.mark.servers
def test_the_notebook_runs(reader):
    notebook = nbformat.read(DOCS / "tutorial.ipynb", as_version=4)
    for cell in notebook.cells:
        cell.source = smaller(cell.source)
        if "pipeline.run(" in cell.source:
            more = '"seed.runs=2", "mlflow.enabled=false",'
            more += '"suite.functions=[F1,F2]",' if "cec2022" in cell.source else ""
            cell.source = cell.source.replace("pipeline.run(", f"pipeline.run({more}")
    NotebookClient(notebook, timeout=300).execute()
    assert "undefined" not in (reader.path / "paper.log").read_text()
