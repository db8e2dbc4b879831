"""`rerun`: run a study again from its manifest."""

from collections.abc import Sequence
from pathlib import Path

from pipeline import api
from pipeline.planning.options import Parser
from pipeline.storage import manifest


def main(arguments: Sequence[str]) -> int:
    parser = Parser("python -m pipeline rerun", description="Run a study from its manifest.")
    parser.add_argument("output", type=Path, help="a study's folder, or its manifest.json")
    parser.add_argument("overrides", nargs="*", help="such as output=... or store=...")
    options = parser.parse_args(arguments)
    saved = manifest.read(options.output)
    jobs = saved.jobs_with(options.overrides, manifest.WHERE_AND_HOW)
    ended = api.run_jobs(jobs, [*saved.arguments, *options.overrides], saved.tunings)
    return 1 if ended.failed else 0
