"""Users' paths on any system: from a folder, and within a worker's copy of their folders."""

import os
from pathlib import Path


def path_from(folder: str | Path, path: str | Path) -> str:
    """With forward slashes. It stays absolute if it is on another drive."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return Path(path).as_posix()


def in_copy(root: str, path: str) -> str:
    """Where an absolute path lies below `root`, which is empty if there is no copy."""
    drive, rest = os.path.splitdrive(path)
    if not root or not drive:
        return root + path
    if drive.endswith(":"):
        return f"{root}\\{drive[0]}{rest}"
    return rf"{root}\UNC{path[1:]}"  # A share, as in \\server\name.


def original_of(root: str, path: str) -> str:
    """The reverse of `in_copy`. A path outside the copy stays as it is."""
    if not root or not path.startswith(root):
        return path
    rest = path.removeprefix(root)
    if os.name != "nt":
        return rest
    return (
        "\\" + rest.removeprefix(r"\UNC")
        if rest.startswith("\\UNC\\")
        else f"{rest[1:2]}:{rest[2:]}"
    )
