import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from commands import ROOT

pytestmark = pytest.mark.servers
SMALL = """overrides:
  all: seed.runs=2 mlflow.enabled=false
  cec2017: suite.functions=[F5]
  cec2019: suite.functions=[F4]
"""


@pytest.mark.long
def test_dvc_repro_at_a_small_size(tmp_path):
    for name in ("mkoa", "pipeline", "conf"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (tmp_path / ".dvc").mkdir()
    for name in ("dvc.yaml", ".dvcignore", ".gitignore", ".dvc/config", ".dvc/.gitignore"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "params.yaml").write_text(SMALL)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("git", "init")
    assert run("dvc", "repro").count("Running stage") == 8
    cells = pd.read_csv(tmp_path / "results/reproduction/reproduction.csv")
    assert len(cells) == 518 + 312 and (cells.verdict != "not run").sum() == 2 * 17 + 6 + 27 + 8
    assert len(list(tmp_path.glob("results/reproduction/figures/*.pdf"))) == 4
    assert "Running stage" not in run("dvc", "repro")
    config = tmp_path / "conf/algorithm/jade.yaml"
    config.write_text(config.read_text().replace("c: 0.1", "c: 0.2"))
    output = run("dvc", "repro")
    assert output.count("Running stage") == 2 and "14 stored, 2 to compute" in output
