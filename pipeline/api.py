"""Studies from Python. Heavy imports wait until the arguments are known to be right."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pipeline.errors import UserError
from pipeline.support.shell_text import plural

if TYPE_CHECKING:
    from pipeline.model.jobs import Job
    from pipeline.model.tunings import Tuned
    from pipeline.report.study_result import Study


class FailedRunsWarning(UserWarning):
    """Some runs of a study gave no result. `Study.failed` has them.

    Examples
    --------
    >>> warnings.simplefilter("error", pipeline.FailedRunsWarning)  # Make it an exception.
    """


class Ended(NamedTuple):
    output: Path
    failed: int  # Runs.


@contextmanager
def _environment_kept() -> Iterator[None]:
    """Some libraries, and some users' files, set variables when they are imported."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update({k: v for k, v in before.items() if os.environ.get(k) != v})


def _texts(overrides: Sequence[str]) -> list[str]:
    for override in overrides:
        if not isinstance(override, str):
            raise UserError(
                f'give each override as a text, such as "seed.runs=5", not {override!r}'
            )
    return list(overrides)


def run_jobs(jobs: "list[Job]", arguments: list[str], tunings: "Sequence[Tuned]" = ()) -> Ended:
    """`tunings` are those of an earlier run of these jobs."""
    from pipeline.storage.matlab_choice import plan_keeping_runs

    plan = plan_keeping_runs(jobs, arguments)
    from pipeline.study import run_study

    return Ended(plan.settings.output, run_study(plan, tunings))


def run(*overrides: str) -> "Study":
    """Run a study as `python -m pipeline` does, and return its results.

    Only the runs that the store lacks are computed. Ray and MLflow work in processes of their own,
    so the caller's environment and signal handlers stay as they are.

    Parameters
    ----------
    *overrides : str
        The command line's arguments, one text each and without a shell's quotes.

    Returns
    -------
    Study
        With `runs`, `curves` and `tables` as data frames. A notebook shows its ranking.

    Raises
    ------
    UserError
        For a wrong override or file, before any work; or if Ray cannot go on.

    Warns
    -----
    FailedRunsWarning
        If runs failed. The others are in the study, and the next call tries only those again.

    Examples
    --------
    >>> study = pipeline.run("suite=cec2022", "algorithm=mkoa,koa", "seed.runs=5")
    >>> study.tables["ranking"]
    """
    with _environment_kept():
        from pipeline.planning import configs
        from pipeline.planning.options import read_options

        arguments = _texts(overrides)
        options = read_options(arguments)
        if options.help or options.cfg or options.version:
            raise UserError(
                "--help, --version and --cfg run nothing; use them with python -m pipeline"
            )
        ended = run_jobs(configs.compose(options.overrides, options.config_dir), arguments)
    study = load(ended.output)
    if len(study.failed):
        message = f"{plural(len(study.failed), 'run')} failed; study.failed has each cause"
        warnings.warn(message, FailedRunsWarning, stacklevel=2)
    return study


def load(folder: str | os.PathLike[str]) -> "Study":
    """Read a finished study from its output folder, and change nothing.

    Parameters
    ----------
    folder : str or path
        The study's `output`.

    Returns
    -------
    Study
        With `runs`, `curves` and `tables` as data frames.

    Raises
    ------
    UserError
        If the folder holds no study.

    Examples
    --------
    >>> pipeline.load("results/cec2022").runs.groupby("algorithm").error.median()
    """
    with _environment_kept():
        from pipeline.report.study_result import Study

        return Study(Path(folder).expanduser())
