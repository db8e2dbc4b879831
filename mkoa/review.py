"""What a reviewer would want to know of an algorithm, in whatever language it is written."""

import time
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from mkoa.adapters.compile_errors import CompileError
from mkoa.adapters.language import FileAlgorithm, ForeignError
from mkoa.adapters.signature_adapter import SignatureAdapter
from mkoa.catalogue import Method
from mkoa.conformance import TRIAL_BOX, TRIAL_BUDGET, Examinee, examinee_of, same
from mkoa.invariance import dependence
from mkoa.problems import get_problem
from mkoa.run import Budget, Result
from mkoa.trial.settling import Trial

ITERATIONS, RUNS = 10, 5
_BEST = ("best", "best_score", "best_fitness", "fitness", "fun", "score")


def _claims(returned: Any) -> list[float]:
    """The numbers in what an algorithm returned, any of which may be meant as its best."""
    if isinstance(returned, Real):
        return [float(returned)]
    if isinstance(returned, Mapping):
        returned = [returned.get(name) for name in _BEST]
    elif not isinstance(returned, list | tuple):
        last = list(getattr(returned, "convergence", []))[-1:]
        returned = [*(getattr(returned, name, None) for name in _BEST), *last]
    return [float(value) for value in returned if isinstance(value, Real)]


def _reported(results: list[Result]) -> str:
    claimed = [(result.value, claims) for result in results if (claims := _claims(result.reported))]
    wrong = [
        (true, claims)
        for true, claims in claimed
        if all(abs(c - true) > 1e-12 * true for c in claims)
    ]
    if not wrong:
        return "it is the best point evaluated" if claimed else "it returns none"
    true, claims = wrong[0]
    nearest = min(claims, key=lambda claim: abs(claim - true))
    return (
        f"not the best evaluated in {len(wrong)} of {len(claimed)} runs, such as "
        f"{nearest:.8g} for {true:.8g}. Studies use the best value evaluated, not the reported one"
    )


def _cost(subject: Examinee, result: Result) -> str:
    if not subject.algorithm.counts_iterations():
        return "unknown; the algorithm gets a budget of evaluations, and does not report iterations"
    longer = subject.run(get_problem("cec2017", 5, 10), 1, Budget(2 * ITERATIONS))
    each = (longer.evaluations - result.evaluations) / ITERATIONS
    size = subject.algorithm.population(subject.parameters, 10)
    return f"{each:.1f}, with {size} members"


def _seeding(results: list[Result], again: Result) -> str:
    if any(result.remarks.get("reseeds") for result in results):
        return "it seeds its generator itself, which is ignored, so that runs repeat and differ"
    if not same(results[0], again):
        return "runs do not repeat, so it reseeds from the clock or has a generator of its own"
    if all(same(results[0], other) for other in results[1:]):
        return "every seed gives the same run, so it reseeds with a constant or draws nothing"
    return "none; runs repeat from their seed, and differ from each other"


def _compiling(method: Method, options: Mapping[str, Any]) -> str:
    problem, seconds = get_problem("cec2017", 5, 30), []
    try:
        trial = Trial(method, {**options, "compile": True}, [TRIAL_BOX], TRIAL_BUDGET)
        if (settled := trial.settle(thorough=False)).options.get("compile") is False:
            return f"no. It {settled.findings[-1].text}"
        for compiles in (True, False):
            subject = examinee_of(method, {**options, "compile": compiles})
            subject.algorithm.prepare(subject.parameters)
            budget = Budget(100) if subject.algorithm.counts_iterations() else Budget(None, 3000)
            start = time.perf_counter()
            subject.run(problem, 1, budget)
            seconds.append(time.perf_counter() - start)
    except (CompileError, TypeError) as error:
        return f"no. {error}"
    return f"yes; algorithm.compile=true makes it {seconds[1] / seconds[0]:.3g} times as fast"


def review(method: Method, options: Mapping[str, Any]) -> Iterator[str]:
    """From short runs on CEC2017's F5 at D = 10."""
    subject, problem = examinee_of(method, options), get_problem("cec2017", 5, 10)
    algorithm, budget = subject.algorithm, Budget(ITERATIONS)
    if isinstance(algorithm, SignatureAdapter):
        yield f"Called as: {algorithm.shown_call(subject.parameters)}"
    if isinstance(algorithm, FileAlgorithm):
        algorithm.wants_outputs = True
        try:
            subject.run(problem, 1, budget)
        except ForeignError:
            algorithm.wants_outputs = False
    results = [subject.run(problem, seed, budget) for seed in range(1, RUNS + 1)]
    outside = sum(result.remarks.get("clipped", 0) for result in results)
    share = outside / max(1, sum(result.evaluations for result in results))
    yield f"Points outside the box: {share:.1%}"
    yield f"Evaluations per iteration: {_cost(subject, results[0])}"
    yield f"Reseeding: {_seeding(results, subject.run(problem, 1, budget))}"
    yield f"Its reported best: {_reported(results)}"
    yield f"Depends on the box's origin or units: {dependence(subject)}"
    if "compile" in algorithm.accepted():
        yield f"Compiles: {_compiling(method, options)}"
