"""Keeps a file from replacing MATLAB's global stream of random numbers, which a study seeds.

A function of ours can hide `rng`, but not a built-in class. So such a file runs from a copy.
"""

import os
import re
import shutil
from pathlib import Path

from mkoa.adapters.matlab import source

_SEEDING = (
    r"RandStream\s*\.\s*set(?:Global|Default)Stream[ \t]*\("
    r"|\breset[ \t]*\((?=[ \t]*RandStream\s*\.\s*get(?:Global|Default)Stream)"
)
_IGNORED = b"mkoa_reseeds(@() "  # So that the argument is not evaluated. Octave has no RandStream.


def is_replaced_in(code: str) -> bool:
    return bool(re.search(_SEEDING, code))


def harmless_copy(path: Path, folder: Path) -> tuple[Path, Path]:
    """Of a file and its companions. Gives what `folder` stands for, and the file's copy in it."""
    files = source.companions(path)
    root = Path(os.path.commonpath([file.parent for file in files]))
    shutil.rmtree(folder, ignore_errors=True)
    for file in files:
        copy, data = folder / file.relative_to(root), file.read_bytes()
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(re.sub(_SEEDING.encode(), _IGNORED, data) if file.suffix == ".m" else data)
    return root, folder / path.relative_to(root)
