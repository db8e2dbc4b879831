"""Computes one run's points on a problem in Python, and concludes the run."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from mkoa.computing.calls import SeededCalls, Workers, processes
from mkoa.computing.constraint_evidence import ConstraintEvidence
from mkoa.computing.generators import GLOBAL, Draws, Generators
from mkoa.computing.repeats import PROOFS, Repeats
from mkoa.core.jit import Floats
from mkoa.problems.problem import PartlyComputed, Problem


class Computer:
    def __init__(self, problem: Problem, seed: int = 0, workers: Workers = 1) -> None:
        self._workers, self._draws = workers, Draws()
        self._is_noisy = bool(problem.fresh_evaluations)
        self._looks = 0 if self._is_noisy or problem.machine_code()[0] else Draws.LOOKS
        self._calls = self._evidence = self._repeats = None
        if workers != 1 or (self._is_noisy and not problem.vectorized):
            self._calls = SeededCalls(problem, seed, self._draws)
            problem = problem.changed(map_points=self._calls)
        if problem.constraints:
            self._evidence = ConstraintEvidence(problem)
            problem = problem.changed(on_constraint=self._evidence.note_values)
        is_steady = not (self._is_noisy or problem.draws_unseen)
        if problem.is_discrete and is_steady and not problem.vectorized:
            self._repeats = Repeats(problem)
        self.problem = problem

    @contextmanager
    def opened(self) -> Iterator[None]:
        with ExitStack() as stack:
            if self._is_noisy:  # Each evaluation seeds them, and they are the user's.
                generators = Generators(self.problem.functions)
                stack.callback(generators.apply, generators.held_states())
            if self._calls and callable(self._workers):
                self._calls.map = self._workers
            elif self._calls and isinstance(self._workers, int) and self._workers > 1:
                self._calls.map = stack.enter_context(processes(self._calls.task, self._workers))
            yield

    def compute(self, points: Floats, outcomes: Floats) -> None:
        """As `Problem.compute`. A repair changes `points`."""
        if self.problem.repair:
            points[:] = [self.problem.repaired(point) for point in points]
        if self._looks:
            self._compute_and_look(points, outcomes)
        elif self._repeats:
            self._compute_discrete(self._repeats, points, outcomes)
        else:
            self.problem.compute(points, outcomes)
        if self._evidence:
            self._evidence.note_outcomes(outcomes)

    def _compute_and_look(self, points: Floats, outcomes: Floats) -> None:
        """Also see whether the objective draws random numbers."""
        generators = Generators(self.problem.functions)
        before, first = generators.states(), len(points)
        if self._repeats is None:
            self.problem.compute(points, outcomes)
        elif self._looks == Draws.LOOKS:
            # One point shows whether repeats may be skipped. But stored runs of release 0.2 had
            # all of a batch's objectives draw before any of its constraints.
            first = 1 if self.problem.variables or not self.problem.constraints else first
            self._repeats.compute_all(points[:first], outcomes[:first])
        else:
            self._compute_discrete(self._repeats, points, outcomes)
        self._looks -= 1
        self._draws.note(before, generators.states())
        if self._repeats and first < len(points):
            try:
                self._compute_discrete(self._repeats, points[first:], outcomes[first:])
            except PartlyComputed as partly:
                raise PartlyComputed(first + partly.count) from None

    def _compute_discrete(self, repeats: Repeats, points: Floats, outcomes: Floats) -> None:
        """To skip a draw from a global generator would change what the algorithm draws."""
        used = self._draws.used
        is_unproven = bool(used) and repeats.equal_repeats < PROOFS
        if repeats.has_seen_noise or is_unproven or not used.isdisjoint(GLOBAL):
            repeats.compute_all(points, outcomes)
        else:
            repeats.compute_new(points, outcomes)

    def remarks(self, weight: float) -> dict[str, Any]:
        """`weight` is that of the penalty, or 0 without one."""
        remarks = self._evidence.remarks(weight or math.inf) if self._evidence else {}
        if self._repeats and self._repeats.has_seen_noise:
            return remarks | {"noise": True}
        is_proven = self._repeats is not None and self._repeats.equal_repeats >= PROOFS
        if self._draws.are_fresh() and not (is_proven or self._is_noisy):
            return remarks | {"draws": True}
        return remarks

    def fresh_values(self, x: Floats) -> Floats:
        """Of a noisy problem, at one point."""
        return np.asarray(self.problem(np.tile(x, (self.problem.fresh_evaluations, 1))))
