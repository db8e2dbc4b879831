"""`rerun`: run a study again from its manifest."""

from collections.abc import Sequence
from pathlib import Path

from pipeline import api
from pipeline.commands import STUDY_FOLDER, parser_of
from pipeline.storage import manifest


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("rerun")
    parser.add_argument("output", type=Path, help=STUDY_FOLDER)
    parser.add_argument(
        "overrides", nargs="*", help="key=value, for output, store, ray.* and mlflow.*"
    )
    options = parser.parse_args(arguments)
    saved = manifest.read(options.output)
    jobs = saved.jobs_with(options.overrides, manifest.WHERE_AND_HOW)
    ended = api.run_jobs(jobs, [*saved.arguments, *options.overrides], saved.tunings)
    return 1 if ended.failed else 0
