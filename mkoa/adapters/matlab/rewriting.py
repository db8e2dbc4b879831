"""Changes two things that no function of ours can hide, in a copy from which the file then runs.

One is replacing MATLAB's global stream of random numbers, which a study seeds. The other is a call
of `cec17_func` or its like, whose compiled file may lie beside the user's.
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
_REPLACEMENTS = {
    _SEEDING: "mkoa_reseeds(@() ",  # The argument is then not evaluated. Octave has no RandStream.
    source.SUITE_FUNCTION: "mkoa_objective",
}


def calls_a_suite(code: str) -> bool:
    return bool(re.search(source.SUITE_FUNCTION, code))


def is_needed(code: str, is_problem: bool) -> bool:
    return bool(re.search(_SEEDING, code)) or (calls_a_suite(code) and not is_problem)


def rewritten_copy(path: Path, folder: Path, is_problem: bool) -> tuple[Path, Path]:
    """Of a file and its companions. Gives what `folder` stands for, and the file's copy in it."""
    files = source.companions(path)
    root = Path(os.path.commonpath([file.parent for file in files]))
    shutil.rmtree(folder, ignore_errors=True)
    for file in files:
        copy, data = folder / file.relative_to(root), file.read_bytes()
        for old, new in _REPLACEMENTS.items() if file.suffix == ".m" else ():
            if old == _SEEDING or not is_problem:
                data = re.sub(old.encode(), new.encode(), data)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(data)
    return root, folder / path.relative_to(root)
