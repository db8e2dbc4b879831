import os
import signal

import pytest
from commands import end_group, free_port, wait_for
from servers import assert_logged_once, logged, mlflow_server

pytestmark = pytest.mark.servers
STUDY = (
    "algorithm=gwo",
    "suite.dim=10",
    "suite.functions=[F5]",
    "seed.runs=60",
    "budget.iterations=10",
)


def test_a_server_that_is_down_lost_or_slow(folder, tmp_path_factory):
    port, home = free_port(), tmp_path_factory.mktemp("server")
    study = *STUDY, f"mlflow.tracking_uri=http://me:hunter2@127.0.0.1:{port}"
    assert "61 of 61 runs" in folder.run(*study)

    def some_are_logged():
        try:
            return len(logged(server.address, "cec2017")[1]) >= 3
        except AttributeError:  # The experiment does not exist yet.
            return False

    with mlflow_server(home, port=port) as server:
        process = folder.start(*study)
        wait_for(some_are_logged)
        end_group(server)
        assert "unlogged" in folder.finish(process)
    with mlflow_server(home, port=port) as server:
        os.killpg(server.pid, signal.SIGSTOP)
        assert "too slow" in folder.run(*study, "mlflow.wait=5")
        os.killpg(server.pid, signal.SIGCONT)
        client, runs, _ = logged(server.address, "cec2017")
        assert len(runs) < 60
        client.update_run(runs[-1].info.run_id, "RUNNING")  # As if cut off after its metrics.
        output = folder.run(*study)
        assert "unlogged" not in output and output.count("cannot be written in bulk") == 1
        assert_logged_once(server.address, "cec2017", folder.runs("results/cec2017"))
    files = [file for root in (folder.path, home) for file in root.rglob("*") if file.is_file()]
    assert not [file for file in files if b"hunter2" in file.read_bytes()]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("raise ImportError('no DLL for http://me:hunter2@x')", "ImportError: no DLL for"),
        ("import os; os.kill(os.getpid(), 9)", "ended by signal 9 (Killed), as when the memory"),
    ],
)
def test_the_cause_is_given_when_the_logging_process_dies(here, code, cause):
    here.write({"broken/mlflow.py": code, "in.csv": "function,error\nF1,5"})
    output = here.run("algorithm=none", "compare_with=[in.csv]", env={"PYTHONPATH": "broken"})
    assert cause in output and "hunter2" not in output and "Traceback" not in output
