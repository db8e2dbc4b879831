"""The files that release 0.2 took a `.m` file to use. Stored keys hold their hashes."""

import re
from pathlib import Path

from mkoa.adapters.matlab.source import READS, WRITES, code_of, paths_in


def companions(path: Path) -> list[Path]:
    """The `.m` files beside it, those in folders that they add, and data that they load by name."""
    files, folders, seen = [], [path.parent], set()
    while folders:
        if (folder := folders.pop().resolve()) in seen:
            continue
        seen.add(folder)
        sources = sorted(file for file in folder.glob("*.m") if file.is_file())
        lines = [line for file in sources for line in re.split("[;\n]", code_of(file))]
        files += [*sources, *_loaded(lines, path.parent)]
        adds = " ".join(line for line in lines if re.search(r"\b(addpath|cd)\b", line))
        folders += [folder / name for name in paths_in(adds) if (folder / name).is_dir()]
        for inner in (inner for inner in sorted(folder.iterdir()) if inner.is_dir()):
            special = inner.name == "private" or inner.name[0] in "+@"
            if special or ("genpath" in adds and inner.name[0] != "." and any(inner.rglob("*.m"))):
                folders.append(inner)
    return list(dict.fromkeys(files))


def _loaded(lines: list[str], folder: Path) -> list[Path]:
    def named(form: str) -> set[Path]:
        words = {word for line in lines if re.search(form, line) for word in paths_in(line)}
        paths = (folder / f"{word}{ending}" for word in words for ending in ("", ".mat"))
        return {path.resolve() for path in paths if path.is_file()}

    return sorted(named(READS) - named(WRITES))
