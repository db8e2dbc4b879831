"""Runs that go on at once in one folder."""

import json

import pytest

pytestmark = pytest.mark.servers
SIMULATOR = """
import random, subprocess, tempfile
from pathlib import Path
import mkoa

def simulate(x, name):
    Path(name).write_text(f"{x[0]}\\n")
    return float(subprocess.check_output(["./square", name]) or "nan")

def noisy(x):
    print(file=open("calls.log", "a"))
    with tempfile.NamedTemporaryFile() as file:
        return simulate(x, file.name) + random.random()
"""
FILES = {
    "shared.py": SIMULATOR + "model = mkoa.Problem(lambda x: simulate(x, 'in.txt'), [(-5, 5)])",
    "noisy.py": SIMULATOR + "model = mkoa.Problem(noisy, [(-5, 5)])",
    "square": "#!/bin/sh\nsleep 0.02; awk 'NR==1{printf \"%.17g\", $1*$1}' $1\n",
}
STUDY = "algorithm=random", "budget.evaluations=40", "ray.num_cpus=2", "mlflow.enabled=false"


def is_right(runs):
    return runs.best.tolist() == pytest.approx([json.loads(x)[0] ** 2 for x in runs.x])


def test_shared_files_are_found_out_and_noise_is_not_accused(folder):
    folder.write(FILES)
    (folder.path / "square").chmod(0o755)
    output = folder.run("suite=shared.py,noisy.py", "seed.runs=8", "name=s", *STUDY)
    assert "Runs on shared that" in output and "run_folders=true" in output
    assert "Runs on noisy" not in output and "'inputs=[" in output
    serial = folder.runs("results/s").query("suite == 'shared'")
    assert is_right(serial)
    assert len((folder.path / "calls.log").read_text()) <= 1.05 * 8 * 40
    again = folder.run("suite=shared.py", "seed.runs=8", *STUDY)
    assert "8 stored" in again and "run_folders=true" in again
    (folder.path / "in.txt").unlink()
    output = folder.run(
        "suite=shared.py", "seed.runs=8", "run_folders=true", "inputs=[square]", *STUDY
    )
    assert "Runs on" not in output and not (folder.path / "in.txt").exists()
    assert folder.runs("results/shared").digest.tolist() == serial.digest.tolist()
