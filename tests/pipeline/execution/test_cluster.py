import json
import shutil
import socket
import subprocess
import sys

import pytest
from commands import ROOT, end_group, free_port, wait_for

pytestmark = pytest.mark.servers
FILES = {
    "helper.py": "def bowl(x):\n    return float(x @ x)\n",
    "lib/deep.py": "SCALE = 2\n",
    "centre.csv": "1,2,3\n",
    "mine.py": """
import sys, time
import mkoa, numpy as np
from helper import bowl
sys.path.insert(0, "lib")
from deep import SCALE

centre = np.loadtxt("centre.csv", delimiter=",")
problem = mkoa.Problem(lambda x: SCALE * bowl(x - centre), [(-5, 5)] * 3)

def search(fun, bounds, budget, rng):
    time.sleep(0.3)
    fun(rng.uniform(*bounds.T, (budget, len(bounds))))
""",
}
UNTRACKED = "mlflow.enabled=false"
STUDY = (
    "suite=mine.py",
    "algorithm=mkoa,mine.py",
    "budget.evaluations=300",
    "seed.runs=50",
    UNTRACKED,
)
TINY = "algorithm=gwo", "suite.functions=[F1]", "seed.runs=2", UNTRACKED


class Nodes:
    def __init__(self, folder, *port):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        program = [sys.executable, ROOT / "tests/support/nodes.py", *map(str, port)]
        self.process = subprocess.Popen(program, cwd=folder, start_new_session=True, **pipes)
        self.env = json.loads(self.process.stdout.readline())

    def order(self, text):
        print(text, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()


@pytest.fixture
def nodes(tmp_path_factory, request):
    port = [request.getfixturevalue("port")] if "port" in request.fixturenames else []
    cluster = Nodes(tmp_path_factory.mktemp("nodes"), *port)
    yield cluster
    try:
        cluster.process.communicate(timeout=60)
    finally:
        end_group(cluster.process)


def test_nodes_join_and_die_and_the_results_equal_a_local_run(folder, nodes):
    folder.write(FILES)
    folder.run(*STUDY, "store=local", "output=local")
    first, second = nodes.order("add"), nodes.order("add")

    def used():
        return {record["node"] for record in folder.records()}

    process = folder.start(*STUDY, env=nodes.env)
    wait_for(lambda: "to compute" in process.log.read_text())
    for name in FILES:  # So the workers can only have got them from the driver.
        (folder.path / name).unlink()
    wait_for(lambda: used() == {first, second})
    nodes.order(f"kill {first}")
    late = nodes.order("add")
    folder.finish(process)
    assert used() == {first, second, late}
    assert folder.digests("results/mine") == folder.digests("local")


def test_other_code_other_versions_and_a_wrong_token_are_refused(folder, nodes, tmp_path_factory):
    edited, older = tmp_path_factory.mktemp("edited"), tmp_path_factory.mktemp("older")
    for package in ("mkoa", "pipeline"):
        shutil.copytree(ROOT / package, edited / package)
    with (edited / "mkoa/algorithms/gwo.py").open("a") as file:
        file.write("EDITED = True\n")
    (older / "numpy-0.1.dist-info").mkdir()
    (older / "numpy-0.1.dist-info/METADATA").write_text("Name: numpy\nVersion: 0.1\n")
    for path, message in ((edited, "behind gwo differs"), (older, "its numpy is 0.1")):
        node = nodes.order(f"add {path}")
        assert message in folder.run(*TINY, env=nodes.env, expect=2)
        nodes.order(f"kill {node}")
    output = folder.run(*TINY, env=nodes.env | {"RAY_AUTH_TOKEN": "wrong"}, expect=2)
    assert "token is missing or wrong" in output and "Traceback" not in output
    assert folder.stored_lines() == 0


def test_an_autoscaler_sees_the_demand_and_a_lost_head_ends_the_study_in_order(folder, nodes):
    folder.write(FILES)
    patience = {"RAY_gcs_rpc_server_reconnect_timeout_s": "2"}
    process = folder.start(*STUDY, env=nodes.env | patience)
    wait_for(lambda: nodes.order("demand") == "100")
    nodes.order("add")
    wait_for(folder.stored_lines)
    nodes.order("behead")
    output = folder.finish(process, 2)
    assert "Start the cluster's head again. Finished runs are stored" in output
    assert "Traceback" not in output and "GCS" not in output.partition("Error:")[0]


@pytest.fixture
def port():
    return free_port()


FIRST_SERVER_DIES = """
import os, sys
died = os.path.join(os.path.dirname(__file__), "died")
if "--mode=specific-server" in sys.orig_argv and not os.path.exists(died):
    open(died, "w").close()
    os._exit(1)
"""


@pytest.fixture
def unsteady_head(tmp_path_factory, monkeypatch):
    """Ray's process for a client sometimes dies at its start. Here the first one does."""
    hooks = tmp_path_factory.mktemp("hooks")
    (hooks / "sitecustomize.py").write_text(FIRST_SERVER_DIES)
    monkeypatch.setenv("PYTHONPATH", str(hooks))
    return hooks / "died"


def test_a_machine_that_is_no_node_runs_a_study_through_the_client(
    folder, port, unsteady_head, nodes
):
    folder.write(FILES)
    node, study = nodes.order("add"), [*STUDY, "seed.runs=2"]
    study.remove("seed.runs=50")
    folder.run(*study, f"ray.address=ray://127.0.0.1:{port}", env=nodes.env)
    assert [(r["node"], r["status"]) for r in folder.records()] == [(node, "ok")] * 4
    assert unsteady_head.exists()


def test_a_wrong_address_fails_soon(folder):
    env = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    with socket.create_server(("127.0.0.1", 0)) as silent:
        for address in (
            "no_port",
            f"127.0.0.1:{free_port()}",
            f"127.0.0.1:{silent.getsockname()[1]}",
        ):
            process = folder.start(*TINY, f"ray.address={address}", env=env)
            output = folder.finish(process, 2)
            assert "ray start --head" in output and "Traceback" not in output


LATE = {
    "late.py": """
import glob, importlib
import mkoa, numpy as np

def value(x):
    parts = sum(float(open(name).read()) for name in glob.glob("parts/*.txt"))
    return 0 * x[0] + np.loadtxt("offset.txt") + parts + importlib.import_module("later").MORE

problem = mkoa.Problem(value, [(-5, 5)])
""",
    "m/low.m": "function low(N, T, lb, ub, dim, fobj)\nfobj(same(lb));",
    "m/same.m": "function x = same(x)\n",
    "offset.txt": "1",
    "parts/a.txt": "20",
    "parts/b.txt": "300",
    "later.py": "MORE = 4000",
    "fatal.py": """
import psutil

def fatal(fun, bounds, budget, rng):
    me = psutil.Process()
    node = next(p for p in me.parents() if p.name() == "raylet")
    for process in sorted([node, *node.children(recursive=True)], key=lambda p: p == me):
        process.kill()
""",
}


def test_files_that_a_run_opens_follow_it_and_a_run_that_kills_nodes_is_given_up(
    folder, nodes, octave
):
    folder.write(LATE)
    nodes.order("add")
    study = "suite=late.py", "budget.evaluations=10", "seed.runs=1", UNTRACKED
    assert "A worker lacks" in folder.run(*study, "algorithm=random,m/low.m", env=nodes.env)
    assert folder.runs("results/late").best.tolist() == [4321] * 2
    for _ in range(3):
        nodes.order("add")
    output = folder.run(*study, "algorithm=random,fatal.py", env=nodes.env, expect=1)
    assert "The machine ended 1 run" in output and "Only Random search was run" in output
    assert folder.runs("results/late").status.tolist() == ["ok", "lost"]
