"""As much of a trial as is cheap beside one run."""

import warnings
from typing import Any

from mkoa.adapters.compiled import Compiled
from mkoa.algorithm import Parameters
from mkoa.catalogue import Method, NoCallFound
from mkoa.core.frozen import frozen_digest
from mkoa.core.jit import Floats
from mkoa.run import Budget
from mkoa.trial.settling import Settled, Trial, with_options

# A compiled run is shorter than its trial, so that is made once for each text.
_of_compiled: dict[object, Settled] = {}


def _settled(trial: Trial) -> Settled:
    guesses = trial.guesses()
    if (first := next(guesses, None)) is None:
        raise NoCallFound(trial.method)
    if trial.is_to_be_compiled():
        function = trial.method.__wrapped__ if isinstance(trial.method, Compiled) else trial.method
        key = frozen_digest(function), repr(trial.options), trial.boxes[0].tobytes(), trial.budget
        if key not in _of_compiled:
            _of_compiled[key] = trial.settle(thorough=False)
        return _of_compiled[key]
    is_given = first.is_usual and first.call in (None, trial.options.get("call"))
    return Settled() if is_given and next(guesses, None) is None else trial.settle(thorough=False)


def tried_options(
    method: Method, options: Parameters, box: Floats, budget: Budget
) -> dict[str, Any]:
    """With the call that works. It warns of what it finds, unless the run itself will raise it."""
    trial = Trial(method, options, [box], budget)
    settled = _settled(trial)
    for finding in settled.findings:
        if not finding.is_an_error:
            warnings.warn(f"The algorithm {finding.text}", stacklevel=3)
    return with_options(options, settled)
