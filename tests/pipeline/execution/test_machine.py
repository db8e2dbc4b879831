"""What differs between machines and systems."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from commands import missing, planned

from pipeline.execution import cluster
from pipeline.execution.cores import usable_cores
from pipeline.execution.placement import Placement
from pipeline.support import shell_text

V1, V2 = "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs", "sys/fs/cgroup"


@pytest.fixture
def large_machine(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("psutil.Process.cpu_affinity", lambda _: range(48))
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {f"{V2}/cpu.max": "max 100000"}, 48),
        ("0::/", {f"{V2}/cpu.max": "250000 100000"}, 3),
        ("0::/a/b", {f"{V2}/a/cpu.max": "400000 100000", f"{V2}/a/b/cpu.max": "max 100000"}, 4),
        ("3:cpu,cpuacct:/job", {f"{V1}_quota_us": "50", f"{V1}_period_us": "10"}, 5),
        ("3:cpu,cpuacct:/job", {f"{V1}_quota_us": "-1", f"{V1}_period_us": "10"}, 48),
    ],
)
def test_a_control_group_limits_the_cores(folder, large_machine, groups, files, cores):
    folder.write({"proc/self/cgroup": groups, **files})
    assert usable_cores(folder.path) == cores


def test_slurm_limits_the_cores(tmp_path, large_machine, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "12")
    assert usable_cores(tmp_path) == 12
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "6")
    assert usable_cores(tmp_path) == 6


@pytest.mark.servers
def test_ray_gets_the_cores_of_the_affinity(here):
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        with Placement(planned("ray.enabled=true"), 9).workers(False) as workers:
            assert workers.cores == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_windows_too_finds_the_file_that_stops_rays_metadata_queries():
    with cluster.private_folder() as folder:
        program = "import ntpath; print(ntpath.expanduser('~/ray_bootstrap_config.yaml'))"
        env = os.environ | {"USERPROFILE": "elsewhere"} | cluster.local_environment(folder)
        found = subprocess.check_output([sys.executable, "-c", program], env=env, text=True)
        assert Path(found.strip()).is_file()


def test_on_windows_commands_are_printed_for_powershell(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    arguments = "algorithm=gwo,de", r"output=C:\a", "name=it's $x", "-m"
    expected = r"python -m pipeline 'algorithm=gwo,de' output=C:\a 'name=it''s $x' -m"
    assert shell_text.command(arguments) == expected


def test_the_mkoa_command_is_python_m_pipeline(folder):
    arguments = "algorithm=jso", "--cfg", "job"
    if not (command := shutil.which("mkoa", path=sysconfig.get_path("scripts"))):
        missing("The installed command")
    program = [command, *arguments]
    assert subprocess.check_output(program, cwd=folder.path, text=True) == folder.run(*arguments)
