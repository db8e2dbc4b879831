"""The one place that knows Optuna, which only proposes the trials.

It is asked and told in whole batches, so the order in which runs end changes no proposal.
"""

import math
import warnings
from typing import Any

from mkoa.core.space import Range, Space
from pipeline.model.tunings import RANDOM_TRIALS, Values

_CANDIDATES = 24
_DIGITS = 3  # Or more in a narrow range. What a table prints must be the setting.


def _rounded(value: Any, values: Range) -> Any:
    if values.choices or values.integer:
        return value
    size = max(abs(values.low), abs(values.high))
    digits = _DIGITS + max(0, int(math.log10(size / (values.high - values.low))))
    return float(min(values.high, max(values.low, float(f"{value:.{digits}g}"))))


class Sampler:
    def __init__(self, space: Space, seed: int) -> None:
        import optuna
        from optuna import distributions

        def distribution(values: Range) -> Any:
            if values.choices:
                return distributions.CategoricalDistribution(values.choices)
            if values.integer:
                return distributions.IntDistribution(int(values.low), int(values.high), values.log)
            return distributions.FloatDistribution(values.low, values.high, values.log)

        self._optuna, self._space = optuna, space
        self._distributions = {name: distribution(values) for name, values in space.items()}
        self._asked: list[Any] = []
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        with warnings.catch_warnings(action="ignore"):
            sampler = optuna.samplers.TPESampler(
                seed=seed % 2**32,
                multivariate=True,
                constant_liar=True,
                group=False,
                n_startup_trials=RANDOM_TRIALS,
                n_ei_candidates=_CANDIDATES,
            )
            self._study = optuna.create_study(sampler=sampler, direction="minimize")
        optuna.logging.set_verbosity(verbosity)

    def ask(self, count: int) -> list[Values]:
        self._asked = [self._study.ask(self._distributions) for _ in range(count)]
        return [
            {name: _rounded(trial.params[name], values) for name, values in self._space.items()}
            for trial in self._asked
        ]

    def tell(self, scores: list[float]) -> None:
        for trial, score in zip(self._asked, scores, strict=True):
            self._study.tell(trial, score)

    def tell_of(self, values: Values, score: float) -> None:
        """A trial that it did not propose. It cannot learn from one outside its space."""
        if all(self._space[name].holds(value) for name, value in values.items()):
            known = {"params": values, "distributions": self._distributions, "value": score}
            self._study.add_trial(self._optuna.trial.create_trial(**known))  # type: ignore[arg-type]
