import time

import pytest
from commands import wait_for
from hosts import three_hosts

pytestmark = pytest.mark.servers
# Every run waits until the test has cut the link.
WAITING = """
import os, time

def search(fun, bounds, budget, rng):
    os.makedirs(f"started/{os.getpid()}", exist_ok=True)
    while "cut" not in os.popen("ls started").read():
        time.sleep(0.1)
    fun(rng.uniform(*bounds.T, (budget, len(bounds))))
"""
STUDY = "suite.functions=[F1,F5]", "algorithm=waiting.py,mkoa", "budget.evaluations=300"
# Ray's own notice of a silent peer would come after a minute, or never. Here it is never.
NO_NOTICE = {"RAY_grpc_client_keepalive_time_ms": "2000000000"}


def test_a_study_finishes_when_a_link_is_cut_and_ray_fails_no_task(folder):
    folder.write({"waiting.py": WAITING})
    with three_hosts(folder.path) as hosts:
        there = *STUDY, "seed.runs=5", "mlflow.enabled=false"
        process = folder.start(*there, env=hosts.driver_env() | NO_NOTICE, within=hosts.on(1))
        wait_for(lambda: len(list(folder.path.glob("started/*"))) == 2)
        time.sleep(1)  # So that no packet is under way, whose loss Ray would notice.
        hosts.cut(2)
        folder.write({"started/cut": ""})
        assert folder.finish(process).count("so they are sent again") == 1
    assert folder.stored_lines() == 20
    checked = folder.run("verify", "results/cec2017", "--all", "ray.address=local")
    assert "Every bit matches in 20 of" in checked
