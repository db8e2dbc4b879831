"""What MLflow is to hold of an algorithm's tuning: a run whose steps are the trials."""

import json
import math
from dataclasses import asdict
from itertools import accumulate

from mkoa.core.fingerprint import digest
from pipeline.model.tunings import Tuned
from pipeline.tracking.messages import TuningOffer


def _series(tuned: Tuned, name: str) -> list[float]:
    """A choice shows as its place in the list of choices."""
    choices = tuned.space[name].choices
    values = [(tuned.defaults | trial.values)[name] for trial in tuned.trials]
    if choices:
        return [choices.index(value) if value in choices else math.nan for value in values]
    return [value if isinstance(value, int | float) else math.nan for value in values]


def tuning_offer(tuned: Tuned) -> TuningOffer:
    scores = [trial.score for trial in tuned.trials]
    parameters = {
        "algorithm": tuned.algorithm,
        "tune.suite": tuned.suite,
        "tune.dim": tuned.dim,
        "tune.seed": tuned.seed,
        "tune.trials": len(tuned.trials),
        **{f"range.{name}": values for name, values in tuned.space.items()},
        **{f"chosen.{name}": value for name, value in (tuned.defaults | tuned.chosen).items()},
    }
    return TuningOffer(
        digest("tuning", json.dumps(asdict(tuned))),
        f"{tuned.algorithm} tuning" + (f" D{tuned.dim}" if tuned.dim else ""),
        {name: str(value) for name, value in parameters.items()},
        {
            "trial.score": scores,
            "trial.best_score": list(accumulate(scores, min)),
            **{f"trial.{name}.value": _series(tuned, name) for name in tuned.space},
        },
    )
