"""Where a worker runs users' code: in its own folder, or in a copy of the study's files."""

import os
import pickle
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from mkoa.core.fingerprint import digest
from pipeline.execution.batches import Batch
from pipeline.model.cells import Cell
from pipeline.model.records import RunFields
from pipeline.usercode.inputs import FileCopy, Hashes
from pipeline.usercode.paths import in_copy
from pipeline.usercode.watch import Watch


def _lay_out(root: str, home: str, name: str, file: FileCopy) -> None:
    original = os.path.normpath(os.path.join(home, name))
    copy = Path(in_copy(root, original))
    copy.parent.mkdir(parents=True, exist_ok=True)
    if os.path.lexists(copy):
        return
    if file.data is not None:
        copy.write_bytes(file.data)
        copy.chmod(file.mode & 0o777 | 0o200)
    elif found := next(filter(os.path.exists, (os.path.abspath(name), original)), None):
        try:
            copy.symlink_to(found)
        except OSError:  # Windows allows that only to some users.
            shutil.copyfile(found, copy)


@contextmanager
def workplace(cell: Cell, bundle: bytes | None) -> Iterator[str]:
    """Gives the root of the copy, below which paths are the driver's; or nothing, without one."""
    if bundle is None:
        yield ""
        return
    scripts = cell.scripts
    files: dict[str, FileCopy] = pickle.loads(bundle)
    sources = {s.path: s.text for script in scripts for s in script.sources.values() if s.text}
    with tempfile.TemporaryDirectory(prefix="mkoa-", ignore_cleanup_errors=True) as folder:
        root, home = os.path.realpath(folder), scripts[0].home
        for name, file in files.items():
            _lay_out(root, home, name, file)
        for path, text in sources.items():
            _lay_out(root, home, path, FileCopy(text.encode(), 0o644))
        os.makedirs(in_copy(root, home), exist_ok=True)
        with chdir(in_copy(root, home)):
            yield root


def record_fields(batch: Batch, watch: Watch, seen: Hashes) -> RunFields:
    """What a record must say, so that a later study can tell whether it still holds.

    A key covers only what is known before a run. So the results of one key differ in `variant` if
    the run read other files, had its files to itself, or replaces one that no longer held.
    """
    cell = batch.cell
    keyed = {name for script in cell.scripts for name in (*script.files, *script.named)}
    inputs = {name: found for name, found in sorted(seen.items()) if name not in keyed}
    present = [ascii(name) + found for name, found in inputs.items() if found]
    fields: RunFields = {
        "inputs": inputs,
        "anchor": cell.anchor(inputs),
        "programs": watch.programs,
    }
    if present:
        fields |= {"data": digest(*present), "version": digest(cell.code.version, *present)[:8]}
    if cell.algorithm.script:
        fields["trial"] = cell.witness
    scratch = {*watch.scratch, *cell.algorithm.scratch}
    uses_folder = bool(scratch or (cell.problem.script and watch.programs))
    if uses_folder and not batch.alone and not batch.own_folders:
        fields |= {"shared": True, "scratch": sorted(scratch)[:20]}
    elif uses_folder:
        present.append("alone")
    if cell.retake:
        present.append(cell.retake)
    return fields | {"variant": digest(*present) if present else ""}
