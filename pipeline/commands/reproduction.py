"""`reproduction`: set the paper's studies beside its published numbers."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.commands import parser_of
from pipeline.paper.report import write_reproduction


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("reproduction")
    parser.add_argument(
        "--results", type=Path, default=Path("results"), help="the folder of those studies"
    )
    options = parser.parse_args(arguments)
    return write_reproduction(options.results)
