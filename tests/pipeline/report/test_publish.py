"""A report takes nothing from its folder's owner, and survives a kill."""

import os
import shutil
from itertools import count
from pathlib import Path

import pytest
from commands import study

from pipeline.cli import main
from pipeline.report.contents import Contents
from pipeline.report.publish import publish
from pipeline.report.user_files import clashing_names

pytestmark = pytest.mark.usefixtures("here", "no_figures")
SMALL = "suite.dim=10", "suite.functions=[F1]", "budget.iterations=3"
SEARCH = "def search(fun, bounds, budget, rng):\n    fun(rng.uniform(*bounds.T))\n"


def writing(text, *names, fail=False):
    def build(folder):
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        if fail:
            raise KeyboardInterrupt
        return text

    return build


def visible(folder):
    files = (file for file in Path(folder).rglob("[!.]*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


def test_a_report_appears_whole_or_not_at_all_and_spares_other_files(here):
    here.write({"out/mine.txt": "mine"})
    publish(Path("out"), "1", writing("first", "report.html", "old/a.csv"))
    before = visible("out")
    with pytest.raises(KeyboardInterrupt):
        publish(Path("out"), "2", writing("second", "report.html", fail=True))
    assert visible("out") == before
    published = publish(Path("out"), "2", writing("second", "report.html", "new.csv"))
    assert visible("out") == {"mine.txt": "mine", "report.html": "second", "new.csv": "second"}
    assert published.notes == ["Your own files stay in out: mine.txt."]
    assert not Path("out/old").exists()


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_leaves_the_manifest_and_no_mixed_report(monkeypatch):
    names = "manifest.json", "report.html", "runs.csv", "tables/a.csv"

    def dying(step, steps_left):
        def counted(*arguments, **options):
            if next(steps_left) <= 0:
                raise Killed
            return step(*arguments, **options)

        return counted

    for steps in count():
        folder = Path(str(steps))
        publish(folder, "1", writing("old", *names, "tables/gone.csv"))
        try:
            with monkeypatch.context() as patch:
                left = count(steps, -1)
                patch.setattr(Path, "replace", dying(Path.replace, left))
                patch.setattr(Path, "unlink", dying(Path.unlink, left))
                publish(folder, "2", writing("new", *names))
            break
        except Killed:
            found = visible(folder)
        assert {"manifest.json", "runs.csv"} <= found.keys()
        assert "report.html" not in found or len(set(found.values())) == 1
        assert publish(folder, "3", writing("third", *names)).notes == []
        assert visible(folder) == dict.fromkeys(names, "third")
    assert steps > len(names)


@pytest.mark.parametrize(
    "name", ["references.bib", "manifest.json", "tables/summary.tex", "figures/ecdf.pdf", "tables"]
)
def test_a_clash_in_a_strangers_folder_is_refused_before_the_work(here, capsys, name):
    here.write({f"paper/{name}": "mine"})
    assert main(["algorithm=gwo", *SMALL, "output=paper"]) == 2
    said = capsys.readouterr().err
    assert f"would replace your {name}" in said and "output=paper/results" in said
    assert visible("paper") == {name: "mine"} and here.stored_lines() == 0


def test_report_refuses_a_strangers_folder_too(here):
    folder = study("algorithm=gwo", *SMALL).folder
    here.write({"paper/methods.tex": "mine"})
    assert main(["report", str(folder), "output=paper"]) == 2
    assert visible("paper") == {"methods.tex": "mine"}


def test_other_files_of_a_strangers_folder_stay(here):
    names = "main.tex", "figures/photo.png", ".draft/chapter.tex", ".lock", ".page"
    here.write({f"paper/{name}": "mine" for name in names})
    study("algorithm=gwo", *SMALL, "output=paper")
    assert [Path("paper", name).read_text() for name in names] == ["mine"] * len(names)


@pytest.mark.slow
def test_the_check_knows_every_name_that_a_report_writes():
    extras = "analysis.official=true", "analysis.iohprofiler=true", "figures.grid=true"
    sweeps = "algorithm=koa,koa1", "algorithm.mu0=0.1,0.2", "suite.dim=10,30"
    budget = "budget.evaluations=50", "budget.target_error=1e-8"
    folder = study(*sweeps, *extras, *budget, "suite.functions=[F1,F5]").folder
    assert set(Contents.read(folder).files) <= set(clashing_names(folder))


def test_edited_and_added_files_are_kept_and_named(here, capsys):
    folder = study("algorithm=gwo", *SMALL, "output=out").folder
    edits = {"references.bib": "@misc{mine}", "tables/summary.tex": "", "tables/ranksum.csv": "1"}
    here.write({f"out/{name}": text for name, text in edits.items()})
    capsys.readouterr()
    study("algorithm=gwo,woa", *SMALL, "output=out")
    (aside,) = Path("out/kept").iterdir()
    assert visible(aside) == edits and "woa" in (folder / "tables/ranksum.csv").read_text()
    said = capsys.readouterr().out
    assert f"moved to {aside}" in said and os.path.join("out", "own_references.bib") in said


def test_a_copy_without_its_hidden_files_loses_nothing():
    study("algorithm=gwo", *SMALL, "output=out")
    shutil.copytree("out", "copy", ignore=shutil.ignore_patterns(".*"))
    Path("copy/methods.tex").write_text("mine")
    assert main(["report", "copy"]) == 0
    assert [file.read_text() for file in Path("copy/kept").glob("*/methods.tex")] == ["mine"]


def test_own_references_last_and_are_cited(here):
    here.write({"mine.py": SEARCH})
    command = "algorithm=mine.py,gwo", *SMALL, "labels={search:IKOA}"
    folder = study(*command).folder
    assert "% To cite IKOA" in (folder / "methods.tex").read_text()
    entries = "@article{Search,\n title={Caf\xe9}}\n@misc{other,}\n".encode("latin-1")
    (folder / "own_references.bib").write_bytes(entries)
    study(*command)
    methods = (folder / "methods.tex").read_text()
    assert "IKOA~\\cite{Search}" in methods and "% To cite" not in methods
    references = (folder / "references.bib").read_bytes()
    assert references.endswith(entries) and b"mirjalili2014gwo" in references
    assert (folder / "own_references.bib").read_bytes() == entries
    assert not (folder / "kept").exists()


def test_behaviour_stays_only_beside_its_own_study(second_release, capsys):
    assert main(["report", "results/fit", "analysis.alpha=0.01"]) == 0
    assert Path("results/fit/behaviour/behaviour.csv").exists()
    assert not Path("results/fit/kept").exists()
    Path("results/fit/behaviour/captions.txt").write_text("mine")
    study("algorithm=gwo", *SMALL, "name=fit")
    assert not Path("results/fit/behaviour").exists()
    (aside,) = Path("results/fit/kept").iterdir()
    assert visible(aside) == {"behaviour/captions.txt": "mine"}
    assert "showed an earlier study, and were removed" in capsys.readouterr().out
