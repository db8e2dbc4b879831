"""Whose fault it is that a run's process keeps dying."""

import signal
from typing import NamedTuple

from pipeline.execution.batches import Exit
from pipeline.execution.messages import Death
from pipeline.model.records import LOST, Status

ATTEMPTS = 3  # For a run that dies alone. The first death may not have been its fault.
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGINT", "SIGHUP", "SIGXCPU")
_LESS = "free some, or lower ray.num_cpus"


class CrashCause(NamedTuple):
    status: Status
    cause: str


def crash_cause(death: Death | Exit, has_time_limit: bool) -> CrashCause:
    times = f"{ATTEMPTS} times"
    if death == Death.WITH_ITS_NODE:
        return CrashCause(LOST, f"its node died {times}, the last with no other run on it")
    if death == Death.OUT_OF_MEMORY:
        return CrashCause(LOST, f"the memory ran out {times}; {_LESS}")
    if not isinstance(death, Exit):
        return CrashCause(LOST, f"its worker was ended {times} from outside")
    name = next((kind.name for kind in signal.Signals if kind == -death.code), None)
    if name == "SIGKILL":
        return CrashCause(
            LOST, f"it was killed {times} (SIGKILL), as when the memory runs out; {_LESS}"
        )
    if name in _FROM_OUTSIDE:
        return CrashCause(LOST, f"it was ended {times} from outside ({name})")
    hung = " or hung past the time limit" if has_time_limit and not name else ""
    return CrashCause(
        "crashed", f"its process crashed{hung} {times} ({name or f'code {death.code}'})"
    )
