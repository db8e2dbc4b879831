"""The trial before a study, `wrap`, and the checks of stored runs."""

import time

import pytest
from commands import compute_here, planned, study

from pipeline.cli import main
from pipeline.errors import UserError
from pipeline.execution.recheck import recheck
from pipeline.storage.lookup import StoredRuns
from pipeline.storage.store import Store
from pipeline.trials.process import TrialProcess

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("here", "no_figures")]
SMALL = "suite.dim=10", "suite.functions=[F1]", "budget.evaluations=40", "seed.runs=2"
HEAD = "import os\nimport numpy as np\n\ndef mine(fun, bounds, budget, rng):\n    while True: "
SAMPLER = HEAD + "fun(rng.uniform(*bounds.T))"
SCALED = SAMPLER.replace("fun(rng", "fun(float(os.environ['SCALE']) * rng")
PROBLEM = """
import os
import mkoa, numpy as np

def value(x):
    print(file=open("calls.log", "a"))
    return {}

p = mkoa.Problem(value, [(0, 1)] * 2)
"""


def reasons(*overrides):
    plan = planned(*overrides)
    with Store(plan.settings.store) as store:
        recheck(plan, stored := StoredRuns(store, plan))
        return [reason for _, reason in stored.recomputed()]


def test_the_meaningless_is_refused_unless_the_user_insists(here):
    here.write({"mine.py": HEAD + "fun(bounds[:, 0])"})
    with pytest.raises(UserError, match=r"one and the same point(.|\n)*trial\.refuse=false"):
        planned("algorithm=mine.py", *SMALL)
    assert (
        "same point"
        in planned("algorithm=mine.py", *SMALL, "trial.refuse=false").cells[0].algorithm.warnings[0]
    )
    assert (
        not planned("algorithm=mine.py", *SMALL, "trial.enabled=false").cells[0].algorithm.warnings
    )


def test_a_warning_comes_before_the_work_and_again_in_the_report(here, capsys):
    here.write({"mine.py": HEAD + "fun(rng.uniform(-5, 5, len(bounds)))"})
    page = (
        study("algorithm=mine.py", *SMALL, "labels={mine:Mine}").folder / "report.html"
    ).read_text("utf-8")
    said = capsys.readouterr()
    assert "mine is called as mine(fun, bounds, budget, rng)" in said.out
    assert "Warning: In a trial, mine searches only [-5, 5] of [-100, 100]" in said.err
    assert "In a trial, Mine searches only [-5, 5]" in page


def test_a_crash_in_the_trial_does_not_end_the_study(here):
    here.write({"mine.py": HEAD + "os._exit(7)"})
    assert "(code 7)" in planned("algorithm=mine.py", *SMALL).cells[0].algorithm.warnings[0]


def test_a_trial_is_made_once_for_a_revision(here, monkeypatch):
    asked, call = [], TrialProcess.call
    monkeypatch.setattr("pipeline.trials.trials.cache_folder", lambda: here.path / "cache")
    monkeypatch.setattr(
        TrialProcess, "call", lambda s, f, *a: asked.append(f.__name__) or call(s, f, *a)
    )
    for text in (SAMPLER, f"{SAMPLER}  # A comment.", SAMPLER.replace("fun(rng", "fun(-rng")):
        here.write({"mine.py": text})
        planned("algorithm=mine.py", *SMALL)
    assert asked == ["verdict", "witness", "witness", "verdict", "witness"]


def test_a_generator_made_at_import_differs_between_runs_and_repeats(here):
    here.write(
        {
            "mine.py": SAMPLER.replace("\ndef", "own = np.random.default_rng()\ndef").replace(
                "rng.", "own."
            )
        }
    )
    first, again = (compute_here("algorithm=mine.py", *SMALL, f"store={n}")[0] for n in "ab")
    assert first[0]["x"] == again[0]["x"] != first[1]["x"]


@pytest.mark.parametrize("file", ["mine.py", "mine.m"])
def test_a_scratch_file_is_named_and_run_folders_computes_anew(here, octave, file):
    loop = "for t = 1:N * T, x = lb + rand(1, dim) .* (ub - lb); f = 'state.txt';"
    use = "dlmwrite(f, x); fobj(dlmread(f)); end"
    here.write(
        {
            "mine.py": HEAD
            + "np.savetxt(f := 'state.txt', rng.uniform(*bounds.T)); fun(np.loadtxt(f))",
            "mine.m": f"function mine(N, T, lb, ub, dim, fobj)\n{loop}\n{use}",
        }
    )
    (warning,) = planned(f"algorithm={file}", *SMALL).cells[0].algorithm.warnings
    assert "writes state.txt in every run" in warning and "run_folders=true" in warning
    time.sleep(0.05)
    assert compute_here(f"algorithm={file}", *SMALL)[1] == 2
    assert reasons(f"algorithm={file}", *SMALL, "run_folders=true") == [
        "they shared a folder with other runs"
    ]


def test_an_algorithm_must_repeat_its_stored_trial(here, monkeypatch):
    here.write({"mine.py": SCALED})
    variants = []
    for scale, new in (("1", 2), ("1", 0), ("0.9", 2), ("1", 0)):
        monkeypatch.setenv("SCALE", scale)
        assert ["other points" in why for why in reasons("algorithm=mine.py", *SMALL)] == [True] * (
            scale == "0.9"
        )
        records, computed = compute_here("algorithm=mine.py", *SMALL)
        assert computed == new
        variants.append(records[0]["variant"])
    assert variants[0] == variants[1] == variants[3] != variants[2]
    monkeypatch.setenv("SCALE", "0.8")
    assert compute_here("algorithm=mine.py", *SMALL, "trial.recheck=false")[1] == 0


def test_runs_without_a_stored_trial_are_replayed_once(here, monkeypatch):
    here.write({"mine.py": SCALED})
    for store, later, new in (("same", "1", 0), ("other", "0.9", 2)):
        monkeypatch.setenv("SCALE", "1")
        compute_here("algorithm=mine.py", *SMALL, f"store={store}", "trial.enabled=false")
        monkeypatch.setenv("SCALE", later)
        assert compute_here("algorithm=mine.py", *SMALL, f"store={store}")[1] == new
    monkeypatch.setenv("SCALE", "0.8")
    assert compute_here("algorithm=mine.py", *SMALL, "store=same")[1] == 2


def calls_and_new(here, *more):
    (here.path / "calls.log").write_text("")
    records, new = compute_here("suite=p.py", "algorithm=random,de", *SMALL[2:], *more)
    return len((here.path / "calls.log").read_text()) - 40 * new, new, records[0]["best"]


def test_a_problem_must_give_a_stored_value_again_at_the_cost_of_one_evaluation(here, monkeypatch):
    here.write({"p.py": PROBLEM.format("float(os.environ['LEVEL'])")})
    seen = []
    for level in "11221":
        monkeypatch.setenv("LEVEL", level)
        seen.append(calls_and_new(here))
    # Where runs are computed, one more evaluation for each algorithm looks for noise.
    assert seen == [(2, 4, 1), (1, 0, 1), (8 + 2, 4, 2), (1, 0, 2), (9, 0, 1)]
    assert calls_and_new(here, "trial.recheck=false")[:2] == (0, 0)


def test_a_noisy_problem_keeps_its_runs_and_is_asked_no_more(here):
    here.write({"p.py": PROBLEM.format("np.random.rand()")})
    assert [calls_and_new(here)[:2] for _ in range(3)] == [(4, 4), (2, 0), (0, 0)]


def test_comments_discard_nothing_and_an_edit_is_named(here):
    here.write(
        {"mine.py": "from helper import SHARE\n" + SAMPLER.replace("fun(rng", "fun(SHARE * rng")}
    )
    for text, new in (("SHARE = 1", 2), ('"""Doc."""\n\nSHARE  =  1  # All.', 0)):
        here.write({"helper.py": text})
        assert compute_here("algorithm=mine.py", *SMALL)[1] == new
    here.write({"helper.py": "SHARE = 0.9"})
    assert reasons("algorithm=mine.py", *SMALL) == ["helper.py has changed"]


def test_matlab_runs_go_by_the_code_that_is_used_wherever_it_lies(here, octave):
    main_file = "function a(N, T, lb, ub, dim, fobj)\naddpath(genpath(pwd)); fobj(k() * ub);\n"
    deep = "code/lib/ops/k.m"
    edits = [
        ({"code/a.m": main_file, deep: "function y = k()\ny = 0.1;"}, 2),
        ({"code/a.m": f"{main_file}% Better.", "code/plots.m": "load results.csv"}, 0),
        ({deep: "function y = k()\n  y = 0.1; % A tenth."}, 0),
        ({"code/a.m": main_file, deep: "function y = k()\ny = 0.2;"}, 2),
    ]
    for files, new in edits:
        here.write(files)
        if new:
            (here.path / "code/plots.m").unlink(missing_ok=True)
        assert compute_here("algorithm=code/a.m", *SMALL, "trial.recheck=false")[1] == new


@pytest.mark.parametrize("suffix", [".py", ".m"])
def test_a_wrapper_runs_once_it_is_finished(here, octave, suffix, capsys):
    python = "import numpy as np\ndef odd(cost, lower, upper, n_iter, how):\n"
    python += (
        "    for _ in range(n_iter * how['size']):\n        cost(np.random.uniform(lower, upper))"
    )
    matlab = "function odd(cost, lower, upper, n_iter, how)\nfor t = 1:n_iter * how{1}\n"
    matlab += "cost(lower + rand(size(lower)) .* (upper - lower)); end"
    here.write({"odd.py": python, "odd.m": matlab})
    wrapper = here.path / f"odd_wrapped{suffix}"
    assert main(["wrap", f"odd{suffix}"]) == 0 and main(["wrap", f"odd{suffix}"]) == 2
    assert "how" in wrapper.read_text() and "exists already" in capsys.readouterr().err
    with pytest.raises(UserError, match="is not finished"):
        planned(f"algorithm={wrapper.name}", *SMALL)
    value = "{'size': N}" if suffix == ".py" else "{N}"
    wrapper.write_text(wrapper.read_text().replace("TO_FINISH", value))
    assert main(["check", wrapper.name]) == 0


@pytest.mark.parametrize(
    ("file", "helper", "line"),
    [
        ("src/swarm/swarm.py", "src/swarm/moves.py", "from swarm.moves import SHARE"),
        ("work/src/lab/deep/swarm.py", "work/src/lab/moves.py", "from lab.moves import SHARE"),
    ],
)
def test_a_file_deep_in_a_repository_finds_its_package(here, file, helper, line):
    here.write({file: f"{line}\n{SAMPLER}", helper: "SHARE = 1", "src/swarm/__init__.py": ""})
    assert compute_here(f"algorithm={file}", *SMALL)[1] == 2


def test_a_wrapper_imports_a_file_that_has_relative_imports(here):
    text = "import numpy as np\nfrom .sizes import SIZE\ndef fly(cost, bounds, max_iter):\n"
    text += "    for _ in range(SIZE * max_iter): cost(np.random.uniform(*bounds.T))"
    here.write({"core/moth.py": text, "core/sizes.py": "SIZE = 30"})
    assert main(["wrap", "core/moth.py"]) == 0
    assert compute_here("algorithm=core/moth_wrapped.py", *SMALL)[1] == 2


def test_the_one_definition_that_works_is_the_algorithm(here):
    text = "import numpy as np\nclass Moth:\n    def __init__(self, fitness): pass\n"
    text += "def fly(cost, bounds, max_iter):\n"
    text += "    for _ in range(30 * max_iter): cost(np.random.uniform(*bounds.T))"
    here.write({"moth.py": text})
    assert planned("algorithm=moth.py", *SMALL).cells[0].algorithm.method == "fly"
