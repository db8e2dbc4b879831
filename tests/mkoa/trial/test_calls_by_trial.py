"""Shapes that public optimisers have, and the calls that trials find for them."""

import numpy as np
import pytest

from mkoa import minimize
from mkoa.catalogue import NoCallFound
from mkoa.run import Budget
from mkoa.trial.settling import Trial

BOX = np.tile([-100.0, 100.0], (4, 1))
UNEVEN = np.array([(-5, 5), (1, 2), (-900, -100), (0, 50.0)])


def climb(f, low, high, size, iterations):
    """A small search, for the shapes below to call."""
    x = np.random.uniform(low, high, (size, len(low)))
    for _ in range(iterations):
        best = x[np.argmin([f(point) for point in x])]
        x = np.clip(best + 0.7 * x.std(axis=0) * np.random.normal(size=x.shape), low, high)


def call_of(method, box=BOX, budget=Budget(500), **options):  # noqa: B008
    settled = Trial(method, options, [box], budget).settle()
    assert settled.findings == []
    return settled.options["call"]


class Constructed:
    def __init__(self, cost, lower, upper, n_particles=20, inertia=0.7):
        self.cost, self.box, self.size = cost, (lower, upper), n_particles

    def describe(self):
        self.cost(self.box[0])

    def optimize(self, max_iter=10, verbose=False):
        climb(self.cost, *self.box, self.size, max_iter)


class Generated:
    def __init__(self, budget, dim):
        self.budget = budget

    def __call__(self, func):
        climb(func, func.bounds.lb, func.bounds.ub, 10, self.budget)


class Stepped:
    def load_problem(self, problem, pop_size=20, history=[]):  # noqa: B006
        self.given = problem
        self.size = pop_size

    def step(self):
        climb(self.given.evaluate, self.given.lower_bounds, self.given.upper_bounds, self.size, 1)


class Prepared:
    def __init__(self, fitness, n_agents=20):
        self.fitness, self.size = fitness, n_agents

    def initialise(self):
        self.box = self.fitness.get_bounds().T

    def iterate(self):
        climb(self.fitness, *self.box, self.size, 1)


def keeps_defaults(func, lb, ub, weight=0.5, pull=1.5, noise=0.1, swarmsize=40, maxiter=100):
    climb(func, lb, ub, swarmsize, maxiter)


def with_bounds(func, bounds, pop_size=20, seed=42, iterations=100):
    np.random.seed(seed)
    climb(func, *np.array(bounds).T, pop_size, iterations)


def one_pair(func, bounds, dim, pop_size, epochs):
    climb(func, *(np.full(dim, float(side)) for side in bounds), pop_size, epochs)


def iterations_first(f, lb, ub, dim, g, m):
    climb(f, lb, ub, m, g)


def generator(fobj, bounds, popsize=10, its=1000):
    for _ in range(its):
        yield climb(fobj, *bounds.T, popsize, 1)


def of_a_problem(problem, generations):
    climb(problem["cost"], problem["lower"], problem["upper"], 20, generations)


def passes_more(func, lb, ub, max_iter):
    climb(lambda x: func(x, len(x)), lb, ub, 20, max_iter)


def counts_evaluations(objf, lb, ub, dim, agents, max_iter):
    climb(objf, lb, ub, agents, 10 * (max_iter // (10 * agents)) + 1)


CALLS = {
    Constructed: "Constructed(cost=fobj, lower=lb, upper=ub, n_particles=N, inertia=inertia)"
    ".optimize(max_iter=T, verbose=verbose)",
    Stepped: "Stepped().load_problem(problem=namespace(evaluate=fobj, lower_bounds=lb, "
    'upper_bounds=ub), pop_size=N).repeat("step", T)',
    Prepared: 'Prepared(fitness=as_problem(fobj), n_agents=N).initialise().repeat("iterate", T)',
    Generated: "Generated(budget=evaluations, dim=dim)(func=fobj)",
    keeps_defaults: "keeps_defaults(func=fobj, lb=lb, ub=ub, weight=weight, pull=pull, "
    "noise=noise, swarmsize=N, maxiter=T)",
    with_bounds: "with_bounds(func=fobj, bounds=bounds, pop_size=N, seed=seed, iterations=T)",
    one_pair: "one_pair(func=fobj, bounds=bounds[0].tolist(), dim=dim, pop_size=N, epochs=T)",
    iterations_first: "iterations_first(f=fobj, lb=lb, ub=ub, dim=dim, g=T, m=N)",
    generator: "generator(fobj=fobj, bounds=bounds, popsize=N, its=T)",
    of_a_problem: "of_a_problem(problem=dict(cost=fobj, lower=lb, upper=ub), generations=T)",
    passes_more: "passes_more(func=with_extras(fobj), lb=lb, ub=ub, max_iter=T)",
    counts_evaluations: "counts_evaluations(fobj, lb, ub, dim, N, evaluations)",
}


@pytest.mark.parametrize("method", CALLS, ids=lambda method: method.__name__)
def test_the_call_of_a_python_shape(method):
    assert call_of(method) == CALLS[method]
    first, again, other = (minimize(sum, BOX, method=method, maxfev=500, rng=s) for s in (1, 1, 2))
    assert (
        first.nfev == 500 and first.curve.tolist() == again.curve.tolist() != other.curve.tolist()
    )


def test_two_numbers_never_stand_for_uneven_bounds():
    with pytest.raises(
        NoCallFound, match=r"one_pair\(.*bounds=bounds, .* raises TypeError.*\n.*mkoa wrap"
    ):
        call_of(one_pair, UNEVEN)


def test_no_role_goes_to_a_parameter_that_has_no_default():
    def spiral(func, lb, ub, n_iter, tightness):
        climb(lambda x: tightness * func(x), lb, ub, 20, n_iter)

    with pytest.raises(ValueError, match=r"needs a value for tightness; set algorithm\.tightness="):
        call_of(spiral)
    assert call_of(spiral, tightness=2).endswith("n_iter=T, tightness=tightness)")


def test_a_population_is_not_shown_by_the_budget_that_we_derive_from_it():
    def endless(func, p, q, dim):
        climb(func, np.full(dim, p), np.full(dim, q), 50, 10**6)

    settled = Trial(endless, {}, [BOX], Budget(500)).settle()
    assert settled.options["call"] == "endless(func=fobj, p=lb, q=ub, dim=dim)"


def test_a_column_is_one_point():
    result = minimize(sum, BOX, method=lambda fun, bounds, *_: fun(bounds[:, :1]))
    assert (result.nfev, result.fun) == (1, -400)


SEARCH = """
x = lb + rand(1, dim) .* (ub - lb); best = fobj(x);
for k = 1:COUNT
    y = min(max(x + 0.2 * (ub - lb) .* randn(1, dim), lb), ub);
    VALUE; if v < best, best = v; x = y; end
end
"""
SIX, PLAIN = "N, T, lb, ub, dim, fobj", "v = fobj(y)"
STRUCTS = "lb = p.VarMin; ub = p.VarMax; dim = p.nVar; fobj = @(x) p.CostFunction(x);"
COLUMNS = "range = [lb, ub]; lb = range(:, 1)'; ub = range(:, 2)';"
# The inputs, the first line, the count of steps, and how it gets a value.
FILES = {
    "a(struct('VarMin', lb, 'VarMax', ub, 'nVar', dim, 'CostFunction', fobj), "
    "struct('MaxIt', T, 'nPop', N))": ("p, q", STRUCTS, "q.MaxIt * q.nPop", PLAIN),
    f"a({SIX}, lb + rand(N, dim) .* (ub - lb))": (
        f"{SIX}, pop_init",
        "fobj(pop_init);",
        "N * T",
        PLAIN,
    ),
    "a(N, T, lb, ub, dim, mkoa_more_outputs(fobj))": (SIX, "", "N * T", "[v, g, h] = fobj(y)"),
    "a(N, T, lb.', ub.', dim, fobj)": (SIX, COLUMNS, "N * T", PLAIN),
    "a(N, evaluations, lb, ub, dim, fobj)": (SIX, "", "10 * N * ceil(T / N / 10)", PLAIN),
    "a(N, evaluations, ub, lb, dim, 1, fobj)": (
        "N, Tmax, ub, lb, dim, fobj, fhd",
        "number = fobj; fobj = @(x) feval(fhd, x', number);",
        "max(N, Tmax)",
        PLAIN,
    ),
    "a(func_num, dim, evaluations, lb, ub)": (
        "func_num, dim, max_nfes, lb, ub",
        "fobj = @(x) cec17_func(x', func_num) - 100 * func_num;",
        "max_nfes",
        PLAIN,
    ),
}


@pytest.mark.servers
@pytest.mark.parametrize("call", FILES)
def test_the_call_of_a_matlab_shape(here, octave, call):
    inputs, first, count, value = FILES[call]
    body = SEARCH.replace("COUNT", count).replace("VALUE", value)
    here.write({"a.m": f"function best = a({inputs})\n{first}{body}"})
    assert call_of("a.m", UNEVEN) == call


@pytest.mark.servers
def test_a_contests_script_reaches_our_evaluator_and_not_its_own(here, octave):
    first = "clear all; dim = 4; lb = -100; ub = 100; fhd = @cec17_func; fobj = @(x) fhd(x', 1);"
    body = SEARCH.replace("COUNT", "1e5").replace("VALUE", PLAIN)
    here.write({"entry.m": first + body, "cec17_func.m": "function f = cec17_func(x, n)\nf = 0;"})
    result = minimize(lambda x: x @ x + 7, BOX, method="entry.m", maxfev=400, rng=1)
    assert result.nfev == 400 and 7 < result.fun < 1000
