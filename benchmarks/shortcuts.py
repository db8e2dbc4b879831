"""What two shortcuts save of a whole command. Each stays only while it saves a tenth."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.commands import OURS, ROOT, UNTRACKED, Variables, command, new_folder
from benchmarks.measure import Rows, at_most

KEPT_UP_TO = 0.9
_PAIRS = 3


def _without(folder: Path, file: str, old: str, new: str) -> Variables:
    """The variables under which a command runs a copy of this checkout with one edit."""
    copy = folder / "copy"
    for name in ("mkoa", "pipeline", "conf"):
        shutil.copytree(ROOT / name, copy / name)
    text = (copy / file).read_text("utf-8")
    if old not in text:
        raise RuntimeError(f"{file} no longer has {old!r}")
    (copy / file).write_text(text.replace(old, new), "utf-8")
    subprocess.check_call([sys.executable, "-m", "compileall", "-q", copy])
    return {"PYTHONPATH": str(copy)}


def _in_turn(seconds: Callable[[int, Variables], float], edited: Variables) -> tuple[float, float]:
    times = [seconds(number, env) for number, env in enumerate([OURS, edited] * _PAIRS)]
    return median(times[::2]), median(times[1::2])


def figure_process() -> Rows:
    def report(number: int, env: Variables) -> float:
        return command("report", "results/cec2017", f"output=to{number}", env=env).seconds

    with new_folder() as folder:
        file = "pipeline/report/figures/figure_writer.py"
        edited = _without(folder, file, "Child(__name__)", 'Child("errno")')
        command("suite=cec2017", UNTRACKED)
        times = _in_turn(report, edited)
    yield at_most("The main study's report; with one process for figures", *times, KEPT_UP_TO)


def core_pinning() -> Rows:
    def study(number: int, env: Variables) -> float:
        work = "algorithm=firefly.m", "suite.functions=[F1,F5]", "seed.runs=10", UNTRACKED
        return command(*work, f"store={number}", f"output=to{number}", env=env).seconds

    with new_folder() as folder:
        shutil.copy(ROOT / "examples/firefly.m", folder)
        file = "mkoa/adapters/matlab/algorithm.py"
        times = _in_turn(study, _without(folder, file, "if fun.is_compiled", "if False"))
    yield at_most("20 runs of a MATLAB algorithm; without pinning", *times, KEPT_UP_TO)
