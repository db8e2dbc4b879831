"""How many cores this process may use. Ray would count those of the machine."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def _quotas(root: Path) -> Iterator[float]:
    """Of this process's control groups and all above them, in either version."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, kinds, path = line.split(":", 2)
            if kinds and "cpu" not in kinds.split(","):
                continue
            group = Path(path.lstrip("/"))
            for folder in (
                root / "sys/fs/cgroup" / kinds / part for part in (group, *group.parents)
            ):
                names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if kinds else ("cpu.max",)
                with suppress(OSError, ValueError):  # No limit is "max", or -1.
                    quota, period = " ".join((folder / name).read_text() for name in names).split()
                    if int(quota) > 0:
                        yield int(quota) / int(period)


def usable_cores(root: Path = Path("/")) -> int:
    limits = [os.cpu_count() or 1, *map(math.ceil, _quotas(root))]
    if hasattr(psutil.Process, "cpu_affinity"):  # macOS has none.
        limits.append(len(psutil.Process().cpu_affinity()))
    granted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    return max(1, min([*limits, int(granted)] if granted.isdecimal() else limits))
