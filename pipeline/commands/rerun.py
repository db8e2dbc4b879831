"""`rerun`: run a study again from its manifest."""

from collections.abc import Sequence
from pathlib import Path

from pipeline import api
from pipeline.commands import STUDY_FOLDER, parser_of
from pipeline.storage import manifest
from pipeline.support.shell_text import key_of


def main(arguments: Sequence[str]) -> int:
    parser = parser_of("rerun")
    parser.add_argument("output", type=Path, help=STUDY_FOLDER)
    parser.add_argument(
        "overrides", nargs="*", help="key=value, for output, store, ray.* and mlflow.*"
    )
    options = parser.parse_args(arguments)
    saved = manifest.read(options.output)
    jobs = saved.jobs_with(options.overrides, manifest.WHERE_AND_HOW)
    changed = set(map(key_of, options.overrides))
    kept = [text for text in saved.arguments if key_of(text) not in changed]
    ended = api.run_jobs(jobs, [*kept, *options.overrides], saved.tunings)
    return 1 if ended.failed else 0
