"""Picks the files of a defined format out of a folder, and reads them."""

from collections.abc import Iterator

from pipeline.errors import UserError
from pipeline.outside.files import ResultFile
from pipeline.outside.formats import coco, iohprofiler, platemo, real_world
from pipeline.outside.hints import Hints
from pipeline.outside.tables import Table


def is_defined(file: ResultFile) -> bool:
    tests = (
        *(iohprofiler.is_data, iohprofiler.is_description, coco.is_part),
        *(platemo.is_result, real_world.is_part),
    )
    return any(test(file) for test in tests)


def _of_iohprofiler(files: list[ResultFile], hints: Hints) -> Iterator[tuple[ResultFile, Table]]:
    logs = map(iohprofiler.described, filter(iohprofiler.is_description, files))
    descriptions = {path: description for log in logs for path, description in log.items()}
    for file in filter(iohprofiler.is_data, files):
        yield file, iohprofiler.read_log(file, descriptions.pop(file.path, None), hints)
    if descriptions:
        raise UserError(
            f"compare_with: {next(iter(descriptions))} of an IOHprofiler log is missing; give the "
            "log's folder"
        )


def _of_real_world(files: list[ResultFile], hints: Hints) -> Iterator[tuple[ResultFile, Table]]:
    by_path = {file.path: file for file in files}
    for file in filter(real_world.is_part, files):
        partner = real_world.partner(file, by_path)
        if real_world.has_values(file):
            yield file, real_world.read_pair(file, partner, hints)
        elif partner is None:
            raise UserError(f"{file} holds violations; give the file F with it, or their folder")


def tables(files: list[ResultFile], hints: Hints) -> Iterator[tuple[ResultFile, Table]]:
    """Their rows state all that the others' must be guessed from."""
    yield from _of_iohprofiler(files, hints)
    if of_coco := list(filter(coco.is_part, files)):
        yield of_coco[0], coco.read_folder(of_coco, hints)
    yield from _of_real_world(files, hints)
    for file in filter(platemo.is_result, files):
        yield file, platemo.read_result(file, hints)
