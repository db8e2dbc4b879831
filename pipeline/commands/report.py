"""`report`: build a study's report again, and compute nothing."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.commands import STUDY_FOLDER, parser_of
from pipeline.report import assembly


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("report")
    parser.add_argument("output", type=Path, help=STUDY_FOLDER)
    parser.add_argument(
        "overrides",
        nargs="*",
        help="key=value, for labels, analysis.*, figures.*, tables.*, output and store",
    )
    options = parser.parse_args(arguments)
    assembly.show_report(assembly.rebuild(options.output, options.overrides))
    return 0
