"""`minimize`, with SciPy's habits."""

import inspect
import math
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mkoa import limits
from mkoa.adapters.languages import language_of
from mkoa.algorithms import cmaes
from mkoa.catalogue import Method, get_algorithm
from mkoa.core.optimum import beats_optimum, error_of
from mkoa.problems.problem import Problem
from mkoa.run import Budget, ConstraintRule, Interrupted, Result, Run
from mkoa.trial.before_minimize import tried_options

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_USUAL_ITERATIONS = 500


def minimize(
    fun: Problem | Callable[..., Any] | str,
    bounds: Any = None,
    args: Any = (),
    *,
    method: Method = "mkoa",
    x0: Any = None,
    maxiter: int | None = None,
    maxfev: int | None = None,
    maxtime: float | None = None,
    maxstall: int | None = None,
    rng: Any = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    constraint_rule: str = ConstraintRule.rule,
    penalty: float = ConstraintRule.weight,
    **description: Any,
) -> "OptimizeResult":
    """Optimise a `Problem`, or a function within `bounds`.

    Parameters
    ----------
    fun : Problem, callable or str
        A `Problem`; ``fun(x, *args)``, which returns a number for x of shape (D,); or a `.m` file
        that defines a problem.
    bounds : array_like of shape (D, 2), or scipy.optimize.Bounds
        A (low, high) pair per variable. A `Problem` brings its own.
    args : tuple, optional
        Further arguments of `fun`.
    method : str or callable, default "mkoa"
        One of `method_names`, "mealpy:CLASS", "minion:NAME", or an algorithm of your own: a
        function, a class, a `.m` file or "exec:PROGRAM". Where its call is not certain, short runs
        on a test function find it first.
    x0 : array_like of shape (D,) or (k, D), optional
        Points that are evaluated first, and that join the first population of a built-in or mealpy
        algorithm.
    maxiter : int, optional
        Iterations; 500 if no budget is given.
    maxfev : int, optional
        Evaluations, never exceeded. With several budgets, the run ends at the first.
    maxtime : float, optional
        Seconds, without compiling. Such a run does not repeat bit for bit.
    maxstall : int, optional
        The run also ends after so many evaluations in a row that did not improve its best point.
    rng : int or numpy.random.Generator, optional
        Anything that `numpy.random.default_rng` takes. A seed from `runs.csv` repeats its run.
    callback : callable, optional
        Called after each iteration, as ``callback(intermediate_result)`` if its parameter has that
        name, else as ``callback(x)``. True or `StopIteration` ends the run.
    options : dict, optional
        The algorithm's parameters, such as ``{"population": 50}``; also maxiter and maxfev.
    constraint_rule : {"penalty", "feasibility_first"}
        How the algorithm sees constraints.
    penalty : float, default 1e10
        The weight of the violations under the first rule.
    **description
        The other arguments of `Problem`: constraints, inequalities, equalities,
        equality_tolerance, integrality, maximize, optimum and vectorized.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`, of shape (D,), and `fun` are the best feasible point evaluated and its true value. If
        there was none, `success` is false and they are the least infeasible point. Also `nfev`,
        `nit`, `message`, `feasible`, `maxcv` (the largest violation), `beats_optimum`, and `curve`,
        of shape (n, 2): evaluations and the best value, at each improvement and at the end.

    Raises
    ------
    ValueError, TypeError
        If an argument is wrong. An exception of `fun` arrives as it is.
    KeyboardInterrupt
        On Ctrl-C. Its attribute `result` has the best point so far.

    Examples
    --------
    >>> result = mkoa.minimize(lambda x: x @ x, [(-5, 5)] * 3, method="gwo", maxfev=1000, rng=1)
    >>> result.nfev, result.fun < 1e-6
    (1000, True)
    """
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dictionary of parameters, not {options!r}")
    given = dict(options or {})
    budget = _as_budget(given, maxiter=maxiter, maxfev=maxfev, maxtime=maxtime, maxstall=maxstall)
    handling = ConstraintRule(constraint_rule, penalty)
    watch: dict[str, Any] = {"on_iteration": _watcher(callback), "check_shapes": True}
    with _opened(fun, rng) as objective, _quiet_interrupts():
        problem = _as_problem(objective, bounds, args, description)
        problem = problem if x0 is None else problem.starting_at(x0)
        given = tried_options(method, given, problem.bounds, budget)
        algorithm = get_algorithm(method, given)
        parameters = algorithm.parameters(given)
        algorithm.check_size(parameters, problem.dim)
        if budget.seconds:
            algorithm.prepare(parameters)
        try:
            result = algorithm.solve(problem, parameters, budget, rng, handling, **watch)
        except Interrupted as interrupt:
            best = interrupt.result = _as_scipys(interrupt.result, problem)
            best.update(success=False, message="Ctrl-C stopped the run.")
            interrupt.add_note(
                f"The best point so far has fun = {best.fun!r} at x = {best.x.tolist()}. It is "
                "this exception's `result`; at a prompt, sys.last_value.result."
            )
            raise
    return _as_scipys(result, problem)


def _opened(fun: Any, rng: Any) -> AbstractContextManager[Any]:
    language = language_of(fun) if isinstance(fun, str | Path) else None
    if language is None:
        return nullcontext(fun)
    seed = rng if isinstance(rng, Integral) else np.random.default_rng(rng).integers(2**32)
    return language.open_problem(Path(fun).expanduser(), "", int(seed))


@contextmanager
def _quiet_interrupts() -> Iterator[None]:
    """Ctrl-C in compiled code is raised afterwards, so Python need not say that it ignored it."""
    usual = sys.unraisablehook
    sys.unraisablehook = lambda case: None if case.exc_type is KeyboardInterrupt else usual(case)
    try:
        yield
    finally:
        sys.unraisablehook = usual


def _as_scipys(result: Result, problem: Problem) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult  # A slow import, which studies do not need.

    message = _message(result)
    error = error_of(result.value, problem.optimum, problem.maximize)
    suspicious = bool(result.feasible and beats_optimum(result.value, error))
    if suspicious:
        doubt = f"{result.value!r} is better than the declared optimum {problem.optimum!r}."
        warnings.warn(f"{doubt} Check the optimum and the problem.", stacklevel=3)
        message = f"{message} The result {doubt}"
    if "tolerance_stops" in result.remarks:
        warnings.warn(cmaes.TOO_SOON, stacklevel=3)
    curve = np.column_stack([result.curve["evaluation"], result.curve["value"]])
    if len(curve) and curve[-1, 0] < result.evaluations:
        curve = np.vstack([curve, [result.evaluations, result.value]])
    return OptimizeResult(
        x=result.x,
        fun=result.value,
        nfev=result.evaluations,
        nit=result.iterations,
        success=result.feasible and not result.interrupted,
        message=message,
        feasible=result.feasible,
        maxcv=result.violation,
        beats_optimum=suspicious,
        curve=curve,
    )


def _as_problem(fun: Any, bounds: Any, args: Any, extras: dict[str, Any]) -> Problem:
    known = [name for name in inspect.signature(Problem).parameters if name not in ("fun", "args")]
    unknown = [name for name in extras if name not in known]
    if unknown:
        raise TypeError(
            f"minimize has no argument {unknown[0]!r}; the seed is rng, parameters of the "
            f"algorithm go in options, and a problem takes {', '.join(known)}"
        )
    args = args if isinstance(args, tuple) else (args,)
    if not isinstance(fun, Problem):
        return Problem(fun, bounds, args=args, **extras)
    same_box = bounds is None or np.array_equal(Problem(fun, bounds).bounds, fun.bounds)
    if args or extras or not same_box:
        raise ValueError(
            "a Problem brings its own bounds and constraints; to change them, pass "
            "`lambda x: problem(x)` instead"
        )
    return fun


def _as_budget(options: dict[str, Any], **given: Any) -> Budget:
    """Each part can also stand in `options`, and is taken out of them."""
    for name, value in given.items():
        given[name] = options.pop(name, value)
        if value not in (None, given[name]):
            raise ValueError(f"{name} is given twice, also in options; keep one")
    iterations, evaluations, stall = (
        None if given[name] is None else limits.count(name, given[name], limits.BUDGET)
        for name in ("maxiter", "maxfev", "maxstall")
    )
    seconds = None if given["maxtime"] is None else limits.number("maxtime", given["maxtime"], 1e-6)
    if not (iterations or evaluations or seconds):
        iterations = _USUAL_ITERATIONS
    return Budget(iterations, evaluations, seconds=seconds, stall=stall)


def _watcher(callback: Any) -> Callable[[Run], bool] | None:
    from scipy.optimize import OptimizeResult

    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")
    try:
        wants_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:  # Some built-in functions have no signature.
        wants_result = False

    def watch(run: Run) -> bool:
        x, value = run.best()
        counts = {"nfev": int(run.state["evaluations"]), "nit": int(run.state["iterations"])}
        try:
            if wants_result:
                return bool(callback(intermediate_result=OptimizeResult(x=x, fun=value, **counts)))
            return bool(callback(x))
        except StopIteration:
            return True

    return watch


def _message(result: Result) -> str:
    if result.evaluations == 0:
        return "The algorithm returned without evaluating any point."
    if not result.feasible and not math.isfinite(result.value):
        return "No finite value was found: the objective gave NaN or infinity."
    if not result.feasible:
        return (
            "No feasible point was found: the best still violates a constraint by"
            f" {result.violation:.3g}."
        )
    if result.interrupted:
        return "The callback stopped the run."
    if result.stalled:
        return "The run stalled: maxstall evaluations in a row brought no improvement."
    if result.spent:
        return "The budget was used."
    return "The algorithm stopped before the end of its budget."
