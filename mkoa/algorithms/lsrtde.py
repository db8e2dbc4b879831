"""L-SRTDE (Stanovov and Semenkin, 2024), as the authors' C++ code behaves.

It keeps two lists of N points: the recent successes, which are overwritten in rotation, and the
elite. A trial may use points of its own generation, so they are evaluated one at a time. N falls
linearly to 4 over the budget.
"""

from typing import Any, NamedTuple

from mkoa.core.elementary import INF, clip, exp, log
from mkoa.core.evaluator import (
    Evaluator,
    copy,
    evaluate,
    evaluate_all,
    next_iteration,
    progress_from_one,
)
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, Integers, allocating, inline, routine
from mkoa.core.lanes import Real, any_lane, blocks, indices, inside, lane_sum, where
from mkoa.core.options import Population
from mkoa.core.population import (
    counting,
    gather,
    in_box,
    rows,
    scatter,
    sort_order,
    vector,
    worst_of,
)
from mkoa.core.random import Rng, below, below_except, normals, uniform, uniforms
from mkoa.core.space import LARGE_POPULATION

FACTS = Facts(label="L-SRTDE", citation="stanovov2024lsrtde", is_strong=True)
CELLS, LEAST = 5, 4
PRESSURE = 3.0  # Rank r of N is drawn with a weight of exp(-PRESSURE r/N).


class Options(NamedTuple):
    population: Population = 0  # At the start. By default the authors' 20 D.


SPACE = {"population": LARGE_POPULATION}


class Points(NamedTuple):
    x: Floats
    f: Floats
    order: Integers  # Best first, as of the start of the generation.


class Draws(NamedTuple):
    """For each trial of a generation."""

    scale: Floats  # F
    rate: Floats  # CR
    rank: Floats  # Of its first recent point.


def default_population(dim: int) -> int:
    return 20 * dim


@inline
def rank_at(share: Real, n: int) -> Real:
    """The inverse of the ranks' distribution, before rounding down."""
    return clip(-n / PRESSURE * log(1.0 - share * (1.0 - exp(-PRESSURE))), 0.0, n - 1.0)


@routine
def draw(rng: Rng, draws: Draws, n: int, success_rate: float, rates: Floats) -> None:
    mean = 0.4 + 0.25 * (1.0 - 2.0 / (exp(10.0 * success_rate) + 1.0))  # With tanh 5σ.
    for i in range(n):
        draws.rate[i] = rates[below(rng, CELLS)]
    for i in blocks(n):
        draws.scale[i] = mean + 0.02 * normals(rng)  # Always in [0, 1], which is 17 deviations.
        draws.rate[i] = clip(draws.rate[i] + 0.05 * normals(rng), 0.0, 1.0)
        draws.rank[i] = rank_at(uniforms(rng), n)


@routine
def make_trial(
    ev: Evaluator, rng: Rng, u: Floats, parents: tuple[Floats, ...], scale: float, rate: float
) -> float:
    """Returns the share of the coordinates that came from the mutant."""
    x, best, first, second = parents
    forced, taken = below(rng, len(u)), 0.0
    for j in blocks(len(u)):
        mutant = x[j] + scale * (best[j] - x[j]) + scale * (first[j] - second[j])
        outside = (mutant < ev.lower[j]) | (mutant > ev.upper[j])
        if any_lane(outside):
            mutant = where(outside, in_box(ev, j, uniforms(rng)), mutant)
        crossed = (uniforms(rng) < rate) | (indices(j) == forced)
        u[j] = where(crossed, mutant, x[j])
        taken += inside(j, where(crossed, 1.0, 0.0), 0.0)
    return lane_sum(taken) / len(u)


@inline
def choose(
    rng: Rng, recent: Points, elite: Points, n: int, pool: int, i: int, rank: float
) -> tuple[Any, ...]:
    """Three slots. The program compares bare numbers, even between the two lists."""
    best = elite.order[below(rng, pool)]
    while best == i:
        best = elite.order[below(rng, pool)]
    first = recent.order[int(rank)]
    while first == best:
        first = recent.order[int(rank_at(uniform(rng), n))]
    return best, first, below_except(rng, n, best, first)


@routine
def shrink(recent: Points, n: int, size: int) -> None:
    """The program deletes the worst and repeats the last, so at last it may delete only copies."""
    f, kept = recent.f, recent.order
    for i in range(n):
        kept[i] = i
    for _ in range(n - size):
        for i in range(worst_of(f[:n]), n - 1):
            f[i], kept[i] = f[i + 1], kept[i + 1]
    for i in range(size):
        if kept[i] != i:
            copy(recent.x[kept[i]], recent.x[i])


@inline
def lehmer_mean(gains: float, first: float, second: float) -> float:
    """From Σ Δ, Σ Δ c and Σ Δ c²."""
    return second / first if 0.0 < gains < INF and first / gains > 1e-8 else 1.0


@routine
def generation(
    ev: Evaluator,
    rng: Rng,
    recent: Points,
    elite: Points,
    draws: Draws,
    n: int,
    pool: int,
    slot: int,
) -> tuple[int, int, float]:
    """Make n trials. Returns the successes, the next slot to overwrite, and their mean CR."""
    successes, gains, first, second = 0, 0.0, 0.0, 0.0
    for t in range(n):
        i, u = below(rng, n), elite.x[n + successes]
        best, a, b = choose(rng, recent, elite, n, pool, i, draws.rank[t])
        parents = recent.x[i], elite.x[best], recent.x[a], elite.x[b]
        share = make_trial(ev, rng, u, parents, draws.scale[t], draws.rate[t])
        fitness = evaluate(ev, u)
        if fitness <= recent.f[i]:
            copy(u, recent.x[slot])  # Not over its parent, and even over a better point.
            recent.f[slot] = elite.f[n + successes] = fitness
            gain = abs(recent.f[i] - fitness)
            gains, first, second = gains + gain, first + gain * share, second + gain * share**2
            successes, slot = successes + 1, (slot + 1) % n
    return successes, slot, lehmer_mean(gains, first, second)


@routine
def promote(elite: Points, count: int, following: Points, size: int, spare: Integers) -> None:
    """Fill `following` with the best of the first `count`."""
    sort_order(elite.f[:count], elite.order, spare)
    gather(elite.x, elite.f, elite.order, following.x[:size], following.f)
    for i in range(size):
        following.order[i] = i


@allocating
def room(count: int, dim: int) -> Points:
    return Points(rows(count, dim), vector(count), counting(count))


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    most, dim = options.population, len(ev.lower)
    recent, spare = room(most, dim), counting(2 * most)
    elite, following = room(2 * most, dim), room(2 * most, dim)  # With room for the successes.
    scatter(ev, rng, elite.x[:most])
    evaluate_all(ev, elite.x[:most], elite.f)
    promote(elite, most, recent, most, spare)
    draws, rates = Draws(vector(most), vector(most), vector(most)), vector(CELLS)
    rates[:] = 1.0
    n, slot, cell, success_rate = most, 0, 0, 0.5
    while next_iteration(ev):
        pool = max(2, int(0.7 * n * exp(-7.0 * success_rate)))
        sort_order(recent.f[:n], recent.order, spare)
        draw(rng, draws, n, success_rate, rates)
        successes, slot, rate = generation(ev, rng, recent, elite, draws, n, pool, slot)
        size = max(LEAST, int(most + (LEAST - most) * progress_from_one(ev)))
        shrink(recent, n, size)
        n, success_rate = size, successes / n
        if successes:
            rates[cell] = 0.5 * (rates[cell] + rate)
            cell = (cell + 1) % CELLS
            promote(elite, n + successes, following, n, spare)  # The last successes are lost.
            elite, following = following, elite
        else:
            sort_order(elite.f[:n], elite.order, spare)
