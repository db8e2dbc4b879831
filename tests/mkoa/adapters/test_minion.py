from contextlib import nullcontext

import minionpy
import numpy as np
import pytest

from mkoa import get_problem, minimize
from mkoa.adapters import minion
from mkoa.adapters.minion import OPTIMISERS
from mkoa.catalogue import get_algorithm

every = pytest.mark.parametrize("method", [f"minion:{name}" for name in OPTIMISERS])


@every
def test_it_uses_exactly_its_budget_and_repeats(method):
    """Left to itself it would stop early on this sphere, or overshoot, and refuse the box."""
    box, problem = [(-5, 5), (3, 3), (-5, 5)], lambda x: (x * x).sum(axis=0)
    first, again, other = (
        minimize(problem, box, method=method, maxfev=3001, rng=seed, vectorized=True)
        for seed in (2**40, 2**40, 1)
    )
    assert first.nfev == 3001 and first.fun == pytest.approx(9, abs=0.01)
    assert first.curve.tolist() == again.curve.tolist() != other.curve.tolist()


@every
def test_every_option_takes_effect(method):
    def curve(**options):
        problem = get_problem("cec2017", 5, 10)
        return minimize(problem, method=method, maxfev=2000, rng=1, options=options).curve.tolist()

    usual = curve()
    for name in get_algorithm(method).accepted():
        is_count = name.endswith(("_size", "_count", "_period", "limit"))
        assert curve(**{name: 72 if name == "population" else 7 if is_count else 0.03}) != usual, (
            name
        )


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_the_objectives_exception_arrives_as_it_is(error):
    def fails(x):
        raise error

    with pytest.raises(error):
        minimize(fails, [(0, 1)] * 2, method="minion:IMODE", maxfev=100)


def test_it_evaluates_the_points_that_minionpy_does_alone():
    ours, theirs, box = [], [], [(-5.0, 5.0)] * 3
    minimize(
        lambda x: ours.append(x.tolist()) or x @ x, box, method="minion:jade", maxfev=300, rng=4
    )
    seed = np.random.default_rng(4).bit_generator.random_raw() % 2**31

    def peer(points):
        theirs.extend(points)
        return [np.array(x) @ np.array(x) for x in points]

    minionpy.Minimizer(peer, box, algo="JADE", maxevals=300, seed=seed).optimize()
    assert ours == theirs[:300]


def test_names_are_taken_as_papers_spell_them_and_wrong_ones_list_the_choices():
    assert get_algorithm("minion:LSHADE-cnEpSin").name == "minion:LSHADE_cnEpSin"
    with pytest.raises(ValueError, match="minion:NLSHADE_LBC, minion:NLSHADE_RSP"):
        get_algorithm("minion:NL-SHADE")
    with pytest.raises(ValueError, match="choose from population, memory_size"):
        get_algorithm("minion:RDEx").parameters({"memory": 3})


def first_population(optimiser, dim, **options):
    sizes = []

    def stop(points):
        sizes.append(len(points))
        raise KeyError

    with pytest.raises((KeyError, RuntimeError)):
        box = [(0, 1)] * dim
        minionpy.Minimizer(stop, box, None, optimiser, 3000, seed=1, options=options).optimize()
    return sizes[0]


@pytest.mark.parametrize("optimiser", minion.OPTIMISERS)
@pytest.mark.parametrize("dim", [2, 30])
def test_a_population_is_refused_exactly_if_minionpy_would_ignore_it(optimiser, dim):
    algorithm = get_algorithm(f"minion:{optimiser}")
    for size in (5, 6, 7, 11, 12, 14, 15, 31, 32, 59, 60):
        ignored = first_population(optimiser, dim, population_size=size) != size
        with pytest.raises(ValueError, match="ignores a population") if ignored else nullcontext():
            algorithm.check_size({"population": size}, dim)


@pytest.mark.parametrize("optimiser", minion.OPTIMISERS)
def test_the_limit_goes_by_minionpys_default_population(optimiser):
    ours, theirs = minion.default_population(optimiser, 90), first_population(optimiser, 90)
    assert ours == theirs or (ours == 1 and theirs <= 400)
