"""MATLAB's `.m` files, which MATLAB or Octave runs."""

from mkoa.adapters.language import Language
from mkoa.adapters.matlab import (
    algorithm,
    channels,
    guesses,
    installed,
    interpreter,
    problem,
    source,
    versions,
)

MATLAB = Language(
    name="MATLAB",
    suffix=".m",
    algorithm=algorithm.Matlab,
    of_file=algorithm.Matlab,
    guesses=guesses.guesses,
    companions=source.companions,
    meaning=source.meaning,
    problem_names=problem.names,
    open_problem=problem.opened,
    problem_revision=problem.revision,
    parts=(algorithm.PART, problem.PART),
    package=__name__.rpartition(".")[0],
    variables=(installed.CHOSEN, versions.LEFT_OUT),
    cores_per_run=channels.cores_per_run,
    close_idle=interpreter.close_idle,
    launcher=interpreter.__name__,
)
