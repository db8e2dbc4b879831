"""Finds an algorithm's call by trying the likely ones, and says what the chosen one does."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from mkoa.adapters.arguments import Guess
from mkoa.adapters.compile_errors import CompileError
from mkoa.adapters.compiled import Compiled
from mkoa.alarm import alarm
from mkoa.algorithm import Algorithm, MissingValues, Parameters
from mkoa.catalogue import Method, NoCallFound, guesses, with_call
from mkoa.core.jit import Floats
from mkoa.pauses import working_time
from mkoa.run import Budget
from mkoa.trial import findings, roles
from mkoa.trial.findings import Finding, Gravity
from mkoa.trial.roles import Counted
from mkoa.trial.short_runs import Guard, ShortRuns, Subject

PATIENCE = 20.0  # Seconds for a short run that does not return to the evaluator.
_MOST_GUESSES, _MOST_SECONDS = 60, 40


def _within_reason() -> AbstractContextManager[None]:
    """A wrong call can loop without end."""
    return alarm(PATIENCE, may_kill=False)


@dataclass(frozen=True)
class Settled:
    """What to add to the user's options, and what a user must know."""

    options: dict[str, Any] = field(default_factory=dict)  # With `call`, if it needs one.
    findings: list[Finding] = field(default_factory=list)

    @property
    def works(self) -> bool:
        return all(finding.gravity < Gravity.FAILURE for finding in self.findings)


@dataclass(frozen=True)
class _Tried:
    guess: Guess
    runs: ShortRuns
    findings: list[Finding]

    @property
    def gravity(self) -> Gravity:
        return max((finding.gravity for finding in self.findings), default=Gravity.NOTE)

    def with_note(self, text: str) -> "_Tried":
        return replace(self, findings=[*self.findings, Finding(Gravity.NOTE, text)])

    @property
    def is_worth_no_other(self) -> bool:
        """A hang, or the end of its program, would cost as much with every call."""
        error = self.runs.first.error
        is_costly = (
            isinstance(error, TimeoutError) or getattr(error, "returncode", None) is not None
        )
        return self.gravity == Gravity.NOTE or is_costly


def telling_boxes(boxes: Sequence[Floats]) -> list[Floats]:
    """The first, and one that differs from it most: in kind, or else in its bounds."""
    first = boxes[0]
    uneven = (box for box in boxes if not (box == box[0]).all())
    other = (box for box in boxes if (box[0] != first[0]).any())
    second = next(uneven, None) if (first == first[0]).all() else None
    second = next(other, None) if second is None else second
    return [first] if second is None else [first, second]


@dataclass(frozen=True)
class Trial:
    """`options` may hold keys that are meant for other algorithms."""

    method: Method
    options: Parameters
    boxes: list[Floats]
    budget: Budget
    guard: Guard = _within_reason
    # Gives the method anew for a run with this seed, as a study loads a file for each run.
    reload: Callable[[int], AbstractContextManager[Method]] | None = None

    def subject(self, guess: Guess, compiled: bool = False) -> Subject:
        options = {**guess.options, **self.options}
        if not compiled and self.is_to_be_compiled():
            options["compile"] = False
        algorithm = with_call(self.method, options, guess.call)
        taken = {k: v for k, v in options.items() if k != "call" and algorithm.accepts(k)}
        parameters = algorithm.parameters(taken)
        algorithm.check_size(parameters, max(map(len, self.boxes)))

        @contextmanager
        def fresh(seed: int) -> Iterator[Algorithm]:
            with self.reload(seed) if self.reload else nullcontext() as method:
                yield with_call(method, options, guess.call) if method else algorithm

        return Subject(algorithm, parameters, fresh)

    def is_to_be_compiled(self) -> bool:
        if not callable(self.method):
            return False
        algorithm = with_call(self.method, self.options, next(self.guesses()).call)
        return isinstance(getattr(algorithm, "function", None), Compiled)

    def guesses(self) -> Iterator[Guess]:
        equal_bounds = all((box == box[0]).all() for box in self.boxes)
        return guesses(self.method, self.options, equal_bounds)

    def _runs(self, guess: Guess, box: int = 0) -> ShortRuns:
        return ShortRuns(self.subject(guess), self.boxes[box], self.guard)

    def _varied(self, guess: Guess, role: str, text: str) -> Guess:
        return replace(guess, call=roles.with_instead(guess.call or "", role, text))

    def _try(self, guess: Guess) -> _Tried:
        runs = self._runs(guess)
        found = list(findings.in_its_box(runs))
        if not found and len(self.boxes) > 1:
            found += findings.in_its_box(self._runs(guess, 1))
        if found and guess.doubts & {"lb", "ub"}:
            found = [max(finding, finding._replace(gravity=Gravity.FAILURE)) for finding in found]
        tried = _Tried(guess, runs, found)
        if tried.gravity < Gravity.FAILURE:
            found += roles.of_doubts(
                runs, guess.doubts, guess.is_usual, lambda *to: self._runs(self._varied(guess, *to))
            )
        if tried.gravity < Gravity.FAILURE and not guess.is_usual and _only_begins(runs):
            count = len(runs.first.points)
            found.append(Finding(Gravity.FAILURE, f"ends after {count} evaluations."))
        return tried

    def _best(self) -> _Tried:
        """The first call that leaves no doubt, or else the least doubtful."""
        tried: list[_Tried] = []
        missing: list[tuple[int, MissingValues]] = []
        start = working_time()
        for guess in self.guesses():
            if guess.adapts_objective and not any(each.runs.first.error for each in tried):
                continue
            try:
                tried.append(self._try(guess))
            except MissingValues as error:
                missing.append(
                    (0 if guess.is_usual else len(guess.doubts) + (not guess.call), error)
                )
                continue
            has_had_enough = len(tried) >= _MOST_GUESSES or working_time() - start > _MOST_SECONDS
            if tried[-1].is_worth_no_other or has_had_enough:
                break
        working = [each for each in tried if each.gravity < Gravity.FAILURE]
        if working:
            return min(working, key=lambda each: each.gravity)
        if tried and tried[0].guess.is_usual:
            return tried[0]
        if missing:
            raise min(missing, key=lambda each: each[0])[1]
        if not tried:
            raise NoCallFound(self.method)
        nearest = max(tried, key=lambda each: bool(len(each.runs.first.points)))
        shown = nearest.guess.call or "With (fun, bounds, budget, rng), it"
        raise NoCallFound(self.method, f"{shown} {max(nearest.findings).text}")

    def _fits_its_budget(self, runs: ShortRuns) -> bool:
        """Whether T, as fitted to a budget of evaluations, is that budget already."""
        evaluations = self.budget.evaluations
        if self.budget.iterations or not evaluations:
            return False
        with self.guard():
            cost = runs.iteration_cost(self.budget)
        return bool(cost and abs(cost.iterations(evaluations) - evaluations) <= 0.1 * evaluations)

    def _with_the_right_budget(self, tried: _Tried) -> _Tried:
        counted = roles.what_t_counts(tried.runs)
        if counted == Counted.NOTHING:
            return tried.with_note(
                "takes no longer with a larger T (the number of iterations), so it seems to ignore "
                "T. Check whether the number of iterations is fixed in its code."
            )
        if counted == Counted.ONE_POINT_EACH and not self.budget.iterations:
            return tried
        if counted not in (Counted.EVALUATIONS, Counted.ONE_POINT_EACH):
            return tried
        told = self._try(replace(self._varied(tried.guess, "T", "evaluations"), doubts=frozenset()))
        if told.gravity > tried.gravity or self._fits_its_budget(tried.runs):
            return tried
        is_the_users = tried.guess.call == self.options.get("call")
        if counted == Counted.EVALUATIONS and not is_the_users:
            return told
        return tried.with_note(
            "makes about T evaluations, not N × T (population × iterations). If its argument T "
            "is meant to count evaluations, set "
            f"'algorithm.call=\"{told.guess.call}\"'."
        )

    def _of_compiling(self, tried: _Tried) -> list[Finding]:
        twin = ShortRuns(self.subject(tried.guess, compiled=True), self.boxes[0], self.guard)
        if isinstance(twin.first.error, CompileError):
            raise twin.first.error
        return list(findings.of_twin(tried.runs, twin))

    def settle(self, thorough: bool = True) -> Settled:
        """Raises a ValueError if no call works. Unless `thorough`, it only finds the call."""
        tried = self._best()
        works = tried.gravity < Gravity.FAILURE
        searches = works and len(tried.runs.first.points) >= findings.ENOUGH_POINTS
        if searches and tried.runs.subject.uses_t:
            tried = self._with_the_right_budget(tried)
        found, options = list(tried.findings), dict(tried.guess.options)
        if tried.guess.call:
            options["call"] = tried.guess.call
        if works and thorough:
            for more in (findings.of_direction, findings.of_seeds, findings.of_budget):
                found += more(tried.runs)
        if self.is_to_be_compiled() and (differences := self._of_compiling(tried)):
            found, options["compile"] = [*found, *differences], False
        is_our_guess = tried.guess.call not in (None, self.options.get("call"))
        if is_our_guess and tried.runs.first.error and not len(tried.runs.first.points):
            found = [finding._replace(gravity=Gravity.VOID) for finding in found]
        return Settled(options, found)


def _only_begins(runs: ShortRuns) -> bool:
    """As when a class is constructed, and its search is not called."""
    if runs.first.is_cut or len(runs.first.points) > max(2 * runs.size, 20):
        return False
    return not runs.subject.uses_t or roles.what_t_counts(runs) == Counted.NOTHING


def with_options(options: Parameters, settled: Settled) -> dict[str, Any]:
    """The user's population stands. The call and `compile` are as the trial found them."""
    ours = settled.options
    return {**ours, **options, **{key: ours[key] for key in ("call", "compile") if key in ours}}
