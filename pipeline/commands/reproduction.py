"""`reproduction`: set the paper's studies beside its published numbers."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.paper.report import write_reproduction
from pipeline.planning.options import Parser


def main(arguments: Sequence[str]) -> int:
    parser = Parser("python -m pipeline reproduction", description="Compare with the paper.")
    parser.add_argument("--results", type=Path, default=Path("results"), help="the studies' parent")
    options = parser.parse_args(arguments)
    return write_reproduction(options.results)
