"""`minimize`, with SciPy's habits."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mkoa import limits
from mkoa.adapters.language import ProblemSetup
from mkoa.adapters.languages import language_of
from mkoa.catalogue import Method, get_algorithm
from mkoa.computing.calls import Workers, checked_workers
from mkoa.problems.problem import Problem
from mkoa.run import Budget, ConstraintRule, Interrupted, Run
from mkoa.scipy_result import advise, as_scipys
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
    workers: Workers = 1,
    **description: Any,
) -> "OptimizeResult":
    """Optimise a `Problem`, or a function within `bounds`.

    Parameters
    ----------
    fun : Problem, callable or str
        A `Problem`; ``fun(x, *args)``, which returns a number for x of shape (D,); or a `.m` file
        that is such a function, or that defines a problem.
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
    workers : int or callable, default 1
        So many processes evaluate the points that the algorithm asks for together; -1 uses all
        cores. A function like `map`, such as that of a pool, is used in their place.
    **description
        The other arguments of `Problem`, such as variables, inequalities, metrics and noisy.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`, of shape (D,), and `fun` are the best feasible point evaluated and its true value. If
        there was none, `success` is false and they are the least infeasible point. Also `nfev`,
        `nit`, `message`, `feasible`, `maxcv` (the largest violation), `beats_optimum`, and `curve`,
        of shape (n, 2): evaluations and the best value, at each improvement and at the end.
        `solution` has the values of named variables, and `metrics` the problem's own metrics.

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
    workers = checked_workers(workers)
    args = args if isinstance(args, tuple) else (args,)
    with _opened(fun, bounds, args, description, rng) as problem, _quiet_interrupts():
        for note in problem.notes:
            warnings.warn(note, stacklevel=2)
        problem = problem if x0 is None else problem.starting_at(x0)
        given = tried_options(method, given, problem.bounds, budget)
        algorithm = get_algorithm(method, given)
        parameters = algorithm.parameters(given)
        algorithm.check_size(parameters, problem.dim)
        if budget.seconds:
            algorithm.prepare(parameters)
        watch["workers"] = _usable_workers(workers, problem)
        try:
            result = algorithm.solve(problem, parameters, budget, rng, handling, **watch)
        except Interrupted as interrupt:
            best = interrupt.result = as_scipys(interrupt.result, problem)
            best.update(success=False, message="Ctrl-C stopped the run.")
            interrupt.add_note(
                f"The best point so far has fun = {best.fun!r} at x = {best.x.tolist()}. It is "
                "this exception's `result`; at a prompt, sys.last_value.result."
            )
            raise
    advise(result, handling)
    best = as_scipys(result, problem)
    if error := result.metrics_error:
        vars(error)["result"] = best
        error.add_note("Only metrics failed. The run's result is this exception's `result`.")
        raise error
    return best


def _usable_workers(workers: Workers, problem: Problem) -> Workers:
    is_in_python = not (problem.is_foreign or problem.machine_code()[0])
    if workers == 1 or (is_in_python and not problem.vectorized):
        return workers
    why = "is vectorized" if is_in_python else "is not a function in Python"
    warnings.warn(f"workers has no effect, since the objective {why}.", stacklevel=3)
    return 1


def _opened(
    fun: Any, bounds: Any, args: tuple[Any, ...], description: dict[str, Any], rng: Any
) -> AbstractContextManager[Problem]:
    language = language_of(fun) if isinstance(fun, str | Path) else None
    outputs = description.pop("outputs", ()) if language else ()
    _check_names(description)
    if language is None:
        return nullcontext(_as_problem(fun, bounds, args, description))
    seed = rng if isinstance(rng, Integral) else np.random.default_rng(rng).integers(2**32)
    path = Path(fun).expanduser()
    setup = ProblemSetup(bounds=bounds, args=args, outputs=outputs, description=description)
    return language.open_problem(path, "", int(seed), setup)


@contextmanager
def _quiet_interrupts() -> Iterator[None]:
    """Ctrl-C in compiled code is raised afterwards, so Python need not say that it ignored it."""
    usual = sys.unraisablehook
    sys.unraisablehook = lambda case: None if case.exc_type is KeyboardInterrupt else usual(case)
    try:
        yield
    finally:
        sys.unraisablehook = usual


def _check_names(extras: dict[str, Any]) -> None:
    known = [name for name in inspect.signature(Problem).parameters if name not in ("fun", "args")]
    unknown = [name for name in extras if name not in known]
    if unknown:
        raise TypeError(
            f"minimize has no argument {unknown[0]!r}; the seed is rng, parameters of the "
            f"algorithm go in options, and a problem takes {', '.join(known)}"
        )


def _as_problem(fun: Any, bounds: Any, args: tuple[Any, ...], extras: dict[str, Any]) -> Problem:
    if not isinstance(fun, Problem):
        return Problem(fun, bounds, args=args, **extras)
    same_box = bounds is None or np.array_equal(Problem(fun, bounds).bounds, fun.bounds)
    if args or extras or not same_box:
        raise ValueError(
            "a Problem brings its own bounds and constraints, so leave out bounds, args and the "
            "other arguments that describe a problem; to change them, pass `lambda x: problem(x)` "
            "in place of the Problem, and give all bounds and constraints yourself"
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
    from mkoa.printed_result import PrintedResult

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
        facts: dict[str, Any] = {"nfev": run.evaluations, "nit": int(run.state["iterations"])}
        if run.problem.variables:
            facts["solution"] = run.problem.solution(x)
        try:
            if wants_result:
                return bool(callback(intermediate_result=PrintedResult(x=x, fun=value, **facts)))
            return bool(callback(x))
        except StopIteration:
            return True

    return watch
