"""The software and the machine that a process runs on."""

import os
import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from mkoa import __version__
from mkoa.core.fingerprint import fingerprint

# Every worker must have the driver's versions of these.
COMPUTING = ("numpy", "numba", "llvmlite", "scipy")
_OTHERS = "opfunu cma mealpy minionpy ioh optuna ray mlflow hydra-core pandas matplotlib"


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


@cache
def signature() -> dict[str, str]:
    """What a worker and its driver must agree on."""
    return {
        "code": fingerprint("pipeline.execution.worker"),
        **{name: _version(name) for name in COMPUTING},
    }


def describe() -> dict[str, dict[str, str]]:
    from llvmlite.binding import get_host_cpu_name

    packages = {name: _version(name) for name in COMPUTING}
    packages["mkoa"] = __version__
    packages |= {name: _version(name) for name in _OTHERS.split()}
    machine = {
        "system": platform.platform(),
        "processor": f"{platform.machine()} {get_host_cpu_name()}",
        "cores": str(os.cpu_count()),
    }
    return {"packages": {"python": platform.python_version(), **packages}, "machine": machine}
