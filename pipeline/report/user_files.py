"""Users' files in an output folder. A report never overwrites or removes one."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath

from pipeline.errors import UserError
from pipeline.report import contents
from pipeline.support.shell_text import listed, override

OWN_REFERENCES = "own_references.bib"
KEPT = "kept"  # The folder for users' files that were in the way.
_TABLES = (
    "all|ranking|summary|errors|ranksum|ranksum_holm|details|posthoc|signed_rank|families|runtime"
    "|designs|large_designs|ablation|sensitivity|success|score|score_by_function|feasibility"
    "|comparison|parameters|tuning|tuning_ranks|metrics|solutions"
    r"|complexity|(scalability|centre_bias)(_\d+)?"
)
_FIGURES = (
    r"critical_difference|ecdf|ablation|(sensitivity|scalability)(_\d+)?"
    "|(convergence_evaluations|convergence_iterations|boxplots|solutions)(_.+)?"
)
_FILES = (
    "report.html manifest.json runs.csv curves.csv published.csv imported_curves.npz tables.xlsx "
    f"metrics.json methods.tex methods_alone.tex references.bib {contents.NAME}"
)
# For each folder of a report, the names of the files that it may get, at any depth.
_FOLDERS = {
    "tables": rf"({_TABLES})\.(csv|md|tex)",
    "figures": rf"({_FIGURES})\.(png|pdf|svg)|captions\.txt",
    "official": r".+\.(txt|mat)",
    "iohprofiler": r"IOHprofiler_.+",
}


def clashing_names(folder: Path) -> Iterator[str]:
    """What stands in `folder` under a name that some report writes."""
    yield from (name for name in _FILES.split() if os.path.lexists(folder / name))
    for name, pattern in _FOLDERS.items():
        if (folder / name).is_file():
            yield name
        for file in sorted((folder / name).rglob("*")):
            if re.fullmatch(pattern, file.name, re.IGNORECASE):
                yield file.relative_to(folder).as_posix()


def refuse_clashes(folder: Path) -> None:
    """For a folder that holds no study of ours."""
    if names := list(clashing_names(folder)):
        mend = override("output", (folder / "results").as_posix())
        raise UserError(
            f"{folder} holds no study, and a report would replace your {listed(names)} there. "
            f"Give the report a folder of its own, as in {mend}"
        )


def in_the_way(folder: Path, names: Collection[str], ours: Collection[str]) -> list[str]:
    """What stands at any of `names`, or where one needs a folder, and is not `ours`."""
    found = set()
    for name in names:
        parents = map(str, PurePosixPath(name).parents)
        found |= {parent for parent in parents if (folder / parent).is_file()}
        if os.path.lexists(folder / name):
            found.add(name)
    return sorted(found.difference(ours))


def set_aside(folder: Path, names: list[str]) -> Iterator[str]:
    """Move them to a new folder, and say where."""
    if not names:
        return
    (folder / KEPT).mkdir(exist_ok=True)
    today = time.strftime("%Y-%m-%d_%H%M_")
    aside = folder / KEPT / Path(tempfile.mkdtemp(prefix=today, dir=folder / KEPT)).name
    for name in names:
        (aside / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(folder / name, aside / name)
    yield f"Your version of {listed(names)} was not overwritten, but moved to {aside}."
    if "references.bib" in names:
        yield f"Put your own references into {folder / OWN_REFERENCES}; every report includes them."


def additions(folder: Path, ours: Collection[str]) -> Iterator[str]:
    """A sentence on the files that users put beside ours."""
    folders = {str(PurePosixPath(name).parent) for name in ours}
    files = (file for name in folders for file in (folder / name).iterdir() if file.is_file())
    names = {file.relative_to(folder).as_posix() for file in files if not file.name.startswith(".")}
    if added := sorted(names - {*ours, OWN_REFERENCES}):
        yield f"Your own files stay in {folder}: {listed(added)}."


def own_references(folder: Path) -> str:
    """In any encoding, since its bytes are only copied."""
    file = folder / OWN_REFERENCES
    return file.read_text("utf-8-sig", errors="surrogateescape") if file.is_file() else ""
