"""`report`: build a study's report again, and compute nothing."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.planning.options import Parser
from pipeline.report import assembly


def main(arguments: Sequence[str]) -> int:
    parser = Parser("python -m pipeline report", description="Build a report from the store.")
    parser.add_argument("output", type=Path, help="a study's folder, or its manifest.json")
    parser.add_argument(
        "overrides", nargs="*", help="analysis.*, labels, figures.*, output or store"
    )
    options = parser.parse_args(arguments)
    assembly.show_report(assembly.rebuild(options.output, options.overrides))
    return 0
