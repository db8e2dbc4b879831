import doctest
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from jupyter_client.manager import KernelManager

import mkoa
import pipeline

pytestmark = pytest.mark.usefixtures("here")
SMALL = "suite.dim=10", "suite.functions=[F1,F5]", "seed.runs=2", "budget.iterations=5"
NOTEBOOK = f"""
import os, signal, sys
import pipeline

def state():
    kinds = signal.SIGINT, signal.SIGTERM, signal.SIGALRM
    return dict(os.environ), [signal.getsignal(kind) for kind in kinds], list(sys.path), os.getcwd()

signal.signal(signal.SIGTERM, lambda *_: None)
before = state()
first = pipeline.run(*{SMALL}, "algorithm=gwo,talks.py")
second = pipeline.run(*{SMALL}, "algorithm=gwo,de", "name=second")
assert state() == before and not {{"ray", "mlflow"}} & set(sys.modules)
assert first.runs.digest[:4].equals(second.runs.digest[:4])
second
"""
TALKS = """
import os, time
os.environ["SET_BY_A_FILE"] = "1"

def talks(fun, bounds, budget, rng):
    print("hello from a worker")
    time.sleep(0.5)
    fun(bounds[:, 0])
"""


@pytest.mark.servers
def test_studies_in_a_notebook(folder):
    folder.write({"talks.py": TALKS})
    manager = KernelManager(transport="tcp", ip="127.0.0.1")
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=folder.path, env=os.environ | {"IPYTHONDIR": str(folder.path)})
    client, shown = manager.client(), []
    try:
        client.wait_for_ready(120)
        for cell in (NOTEBOOK, "pipeline.run('suite.dim=7')"):
            shown.append([])
            client.execute_interactive(cell, timeout=300, output_hook=shown[-1].append)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    good, bad = ({m["msg_type"]: m["content"] for m in messages} for messages in shown)
    assert "error" not in good, good["error"]["evalue"]
    table = good["execute_result"]["data"]["text/html"]
    assert "<th>mean rank</th>" in table and "<td>de</td>" in table
    assert "hello from a worker" in "".join(m["content"].get("text", "") for m in shown[0])
    assert bad["error"]["ename"] == "UserError" and "10, 30, 50" in bad["error"]["evalue"]


@pytest.mark.servers
def test_a_study_from_a_thread_with_failed_runs_and_several_comparisons(folder):
    folder.write({"bad.py": "def bad(fun, bounds, budget, rng):\n    1 / 0\n"})
    study = *SMALL, "suite.dim=10,30", "algorithm=gwo,bad.py", "mlflow.enabled=false", "-m"
    handler = signal.getsignal(signal.SIGTERM)
    with pytest.warns(pipeline.FailedRunsWarning, match="8 runs"), ThreadPoolExecutor() as pool:
        made = pool.submit(pipeline.run, *study).result()
    assert signal.getsignal(signal.SIGTERM) == handler and isinstance(made, pipeline.Study)
    assert set(made.failed.algorithm) == {"bad"}
    assert made.runs.best.equals(folder.runs("results/cec2017").best)
    ranking = made.tables["ranking"]
    assert ranking.comparison.nunique() == 2 and ranking["mean rank"].tolist() == [1, 2, 1, 2]
    assert len(made.tables["cec2017_d10_5_iterations/ranking"]) == 2
    final = made.curves.query("algorithm == 'gwo' and evaluations == 150")
    medians = made.runs.query("algorithm == 'gwo'").groupby(["dim", "function"]).error.median()
    assert final["median"].tolist() == pytest.approx(medians.tolist())


def test_names_stay_text_in_the_data_frames(folder):
    names = ["=1+1", "007", "NA"]
    rows = [(name, "F1", n + run) for n, name in enumerate(names) for run in (0.1, 0.2)]
    pd.DataFrame(rows, columns=["algorithm", "function", "error"]).to_csv("in.csv", index=False)
    study = pipeline.run("algorithm=none", "compare_with=[in.csv]", "mlflow.enabled=false")
    assert list(study.runs.algorithm.unique()) == list(study.tables["ranking"].algorithm) == names
    assert list(study.tables["errors"].columns[2:5]) == names and study.curves.empty
    assert "=1+1" in repr(pipeline.load(study.folder))


def test_a_file_that_starts_its_own_study_is_told_how_to(folder):
    lines = "import mkoa, pipeline", "bowl = mkoa.Problem(sum, [(0, 1)])"
    folder.write({"both.py": "\n".join([*lines, "pipeline.run('suite=both.py')"])})
    for _ in range(2):
        with pytest.raises(pipeline.UserError, match=r"^\S+both.py starts a study .*__main__"):
            pipeline.run("suite=both.py")


def test_mistakes_are_exceptions():
    for wrong in (["algorithm=nope"], [["seed.runs=1"]], ["--help"], ["--nonsense"]):
        with pytest.raises(pipeline.UserError):
            pipeline.run(*wrong)
    with pytest.raises(pipeline.UserError, match="no readable manifest"):
        pipeline.load(".")


@pytest.mark.parametrize("name", mkoa.__all__)
def test_the_examples_in_the_librarys_docstrings(name):
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    for test in finder.find(getattr(mkoa, name), globs={"mkoa": mkoa}):
        runner.run(test)
    assert runner.tries and not runner.failures
