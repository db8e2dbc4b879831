"""Ends a process with all that it started. As a script, it does that when its parent has ended.

The script needs only Python and psutil, so that it starts at once.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

# The arguments with which a new process leads a group, and does not get the terminal's Ctrl-C.
APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


def end_group(leader: int) -> None:
    """On Windows, where groups cannot be ended, the leader and its descendants while it lives."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(leader)
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()


def remove_folder(folder: str | Path) -> None:
    """Windows keeps a file for as long as a dying process has it open."""
    for _ in range(40):
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.exists(folder):
            return
        time.sleep(0.05)


def guard(leader: int, folder: Path) -> "subprocess.Popen[bytes]":
    """Ends that group and removes the folder once its input is closed, as even SIGKILL does."""
    return subprocess.Popen(
        [sys.executable, "-P", __file__, str(leader), str(folder)],
        cwd=folder.anchor,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        **APART,
    )


if __name__ == "__main__":
    sys.stdin.read()
    end_group(int(sys.argv[1]))
    remove_folder(sys.argv[2])
