"""Keeps a run's budget of time."""

import math

from mkoa.core.evaluator import REPORT_EVERY
from mkoa.pauses import working_time

_FIRST_PASS = 200  # Evaluations.
_TRIAL_SHARE = 0.02  # Of the time.


class Clock:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._stride, self._on_trial = seconds, 1, False
        self._start = self._asked = working_time()

    def used(self) -> float:
        """The share of the time."""
        return min(1.0, (working_time() - self._start) / self._seconds)

    def stride(self) -> int:
        """The evaluations until the next look: few enough for a smooth schedule and stop."""
        now, period = working_time(), min(0.002, self._seconds / 500)
        fitting = self._stride * period / max(now - self._asked, 1e-9)
        self._stride = int(max(1, min(fitting, 2 * self._stride, REPORT_EVERY)))
        self._asked = now
        return self._stride

    def allowance(self, evaluations: int) -> int:
        """After so many, those of the next pass: a longer trial, or what the rest pays for."""
        used = self.used()
        affordable = math.ceil(1.05 * evaluations * (1 - used) / used) if used else 0
        self._on_trial = used <= _TRIAL_SHARE or evaluations == 0
        if self._on_trial:
            return max(_FIRST_PASS, min(3 * evaluations, affordable))
        return max(1, affordable)

    def ends_pass(self, used: float) -> bool:
        """Whether the pass must stop, now that this share of the time is used."""
        return used >= 1 or (self._on_trial and used > _TRIAL_SHARE)
