"""The Kepler optimization algorithm (Abdel-Basset et al., 2023), and MKOA (Qian et al., 2025).

Equation numbers are the MKOA paper's; where it is silent or differs, this follows the KOA authors'
program, except that a₂ is updated once an iteration and not at every evaluation.

N evaluations at the start and per iteration; opposition adds N and the cloud 1.
"""

from typing import NamedTuple

from mkoa.algorithms._kepler_strategies import cloud_point, good_point_set, opposites, second_best
from mkoa.core.elementary import TURNS_PER_RADIAN, clip, exp, floor, maximum, minimum, power, sqrt
from mkoa.core.evaluator import Evaluator, copy, evaluate, evaluate_all, next_iteration, progress
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, allocating, inline, routine
from mkoa.core.lanes import Block, Real, any_lane, blocks, lane_sum, where
from mkoa.core.options import Factor, Population
from mkoa.core.population import (
    best_of,
    copy_rows,
    counting,
    evaluated,
    gather,
    in_box,
    keep_if_better,
    random_rows,
    rows,
    sort_order,
    vector,
)
from mkoa.core.random import Rng, below, coin, normals, sign, uniform, uniforms
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="KOA", citation="abdelbasset2023koa")
EPSILON = 2.2e-16


class Options(NamedTuple):
    population: Population = 30
    mu0: Factor = 0.1  # Gravity at the start.
    gamma: Factor = 15.0  # Its rate of decay.
    cycles: Factor = 3.0  # Tc, the number of cycles in a run.
    # The authors' program keeps μ and M in one variable, and the published tables come from that.
    carry_over: bool = True
    good_point_set: bool = False  # MKOA's first strategy.
    opposition: bool = False  # The second strategy.
    cloud: bool = False  # The third strategy.
    exploration: bool = False  # The fourth strategy.
    cloud_entropy: Factor = 1.0  # En, in standard deviations of the population.
    cloud_hyper_entropy: Factor = 0.1  # He, as a share of En.


SPACE = {
    "population": POPULATION,
    "mu0": Range(0.01, 10, log=True),
    "gamma": Range(1, 50, log=True),
    "cycles": Range(1, 10, log=True),
    "cloud_entropy": Range(0.01, 3, log=True, needs="cloud"),
    "cloud_hyper_entropy": Range(0.01, 1, log=True, needs="cloud"),
}


class Orbits(NamedTuple):
    """One value per planet."""

    eccentricity: Floats  # e, Eq. 2
    period: Floats  # T, Eq. 3
    distance: Floats  # R, Eq. 5
    remoteness: Floats  # R̄, Eq. 6
    sun_mass: Floats  # Ms, Eq. 7
    mass: Floats  # m, Eq. 8
    vis_viva: Floats  # κ² / μ, Eq. 14
    attraction: Floats  # Fg + |n|, Eqs. 4 and 20
    stretch: Floats  # h, Eq. 22


@allocating
def new_orbits(rng: Rng, n: int) -> Orbits:
    v = rows(9, n)
    orbits = Orbits(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8])
    for i in blocks(n):
        orbits.eccentricity[i], orbits.period[i] = uniforms(rng), abs(normals(rng))
    return orbits


@routine
def span(values: Floats) -> tuple[float, float]:
    """The least value and the range, to normalise with (Eq. 6). A range of 0 is given as 1."""
    low = high = values[0]
    for value in values:
        low, high = minimum(value, low), maximum(value, high)
    return low, high - low if high > low else 1.0


@routine
def weigh(rng: Rng, f: Floats, orbits: Orbits) -> None:
    """Eqs. 7-8. A bad point weighs as little as the worst good one; a flat population, nothing."""
    worst, mass, total = -1e300, orbits.mass, 0.0
    for fitness in f:
        worst = maximum(where(fitness < 1e300, fitness, worst), worst)
    for i in blocks(len(f)):
        mass[i] = clip(worst - f[i], 0.0, 1e300)
        total += mass[i]
    whole, heaviest = lane_sum(total) or 1.0, mass[best_of(f)]
    for i in blocks(len(f)):
        orbits.sun_mass[i] = uniforms(rng) * (heaviest / whole)
        mass[i] /= whole


@routine
def survey(rng: Rng, x: Floats, sun: Floats, mu: float, a2: float, orbits: Orbits) -> None:
    """Everything about a planet's move that is settled before the sweep."""
    for k in range(len(x)):
        squares = 0.0
        for j in blocks(len(sun)):
            squares += (sun[j] - x[k][j]) * (sun[j] - x[k][j])
        orbits.distance[k] = sqrt(minimum(lane_sum(squares), 1e308))
    closest, distances = span(orbits.distance)
    least_sun, sun_masses = span(orbits.sun_mass)
    lightest, masses = span(orbits.mass)
    for i in blocks(len(x)):
        remoteness = orbits.remoteness[i] = (orbits.distance[i] - closest) / distances
        pair = (orbits.sun_mass[i] - least_sun) / sun_masses * (orbits.mass[i] - lightest) / masses
        gravity = orbits.eccentricity[i] * mu * pair / (remoteness * remoteness + EPSILON)  # Eq. 4
        orbits.attraction[i] = gravity + uniforms(rng) + abs(normals(rng))
        mass, period = orbits.sun_mass[i] + orbits.mass[i], orbits.period[i] * TURNS_PER_RADIAN
        axis = uniforms(rng) * power(period * period * mu * mass, 1 / 3)  # Eq. 19
        orbits.vis_viva[i] = mass * abs(
            2.0 / (orbits.distance[i] + EPSILON) - 1.0 / (axis + EPSILON)
        )
        eta = (a2 - 1.0) * uniforms(rng) + 1.0  # Eq. 23
        orbits.stretch[i] = exp(-eta * normals(rng))


class Neighbours(NamedTuple):
    """The points that a planet's move is made of."""

    planet: Floats
    a: Floats
    b: Floats
    sun: Floats
    third: Floats  # b, or under strategy 4 the second-best planet.


@inline
def centre(near: Neighbours, j: Block) -> Real:
    """c of Eq. 21, or x_m of Eq. 36."""
    return (near.planet[j] + near.sun[j] + near.third[j]) * (1 / 3)


@inline
def distance_move(rng: Rng, near: Neighbours, stretch: float, y: Floats) -> None:
    """Eq. 21."""
    r = uniform(rng)
    for j in blocks(len(y)):
        c = centre(near, j)
        y[j] = where(uniforms(rng) < r, near.planet[j], c + stretch * (c - near.a[j]))


@inline
def near_orbit(
    ev: Evaluator,
    rng: Rng,
    near: Neighbours,
    speed: float,
    escape: float,
    attraction: float,
    explore: bool,
    y: Floats,
) -> float:
    """Eqs. 12 and 20 for a planet near the sun; with `explore`, Eq. 37. Returns M."""
    r, double, blend = uniform(rng), 2.0 * uniform(rng), uniform(rng)
    m = r + uniform(rng) * (1.0 - r)
    for j in blocks(len(y)):
        x, d = near.planet[j], uniforms(rng)
        pivot = centre(near, j) if explore else near.a[j]
        across = pivot - near.b[j] if explore else near.b[j] - pivot
        drawn_in = speed * m * (double * x - pivot) + attraction * (near.sun[j] - x)
        drifting = speed * (d + blend * (1.0 - d)) * across
        kick = escape * uniforms(rng) * (ev.upper[j] - ev.lower[j])
        y[j] = x + where(d > uniforms(rng), drawn_in, drifting) + where(d < r, kick, 0.0)
    return m


@inline
def far_orbit(
    ev: Evaluator,
    rng: Rng,
    near: Neighbours,
    speed: float,
    escape: float,
    attraction: float,
    explore: bool,
    y: Floats,
) -> None:
    """Eqs. 12 and 20 for a planet far from the sun; with `explore`, Eq. 38."""
    speed, escape, share = speed * uniform(rng), escape * coin(rng), uniform(rng)
    for j in blocks(len(y)):
        x = near.planet[j]
        pivot = centre(near, j) if explore else near.a[j]
        kick = escape * uniforms(rng) * (share * ev.upper[j] - ev.lower[j])
        # W compares two uniform numbers that are used nowhere else, so it is a fair coin.
        fall = where(uniforms(rng) < 0.5, attraction * (near.sun[j] - x), 0.0)
        y[j] = x + speed * (pivot - x) + kick + fall


@inline
def redraw_strays(ev: Evaluator, rng: Rng, y: Floats) -> None:
    for j in blocks(len(y)):
        stray = (y[j] < ev.lower[j]) | (y[j] > ev.upper[j])
        if any_lane(stray):
            y[j] = where(stray, in_box(ev, j, uniforms(rng)), y[j])


@routine
def sweep(
    ev: Evaluator,
    rng: Rng,
    x: Floats,
    f: Floats,
    sun: int,
    second: Floats,
    orbits: Orbits,
    mu: float,
    options: Options,
    y: Floats,
) -> int:
    """Move each planet in turn, keep improvements (Eq. 25), and return which planet is the sun."""
    explore = options.exploration
    for i in range(len(x)):
        a, b = x[below(rng, len(x))], x[below(rng, len(x))]
        near = Neighbours(x[i], a, b, x[sun], second if explore else b)
        if coin(rng):
            distance_move(rng, near, orbits.stretch[i], y)
        else:
            # The signs σ′ and σ′σ are independent, as σ′ and σ are.
            speed = sign(rng) * sqrt(mu * orbits.vis_viva[i])
            escape = sign(rng) * (1.0 - orbits.remoteness[i])
            if orbits.remoteness[i] < 0.5:
                m = near_orbit(ev, rng, near, speed, escape, orbits.attraction[i], explore, y)
                mu = m if options.carry_over else mu
            else:
                far_orbit(ev, rng, near, speed, escape, orbits.attraction[i], explore, y)
        if coin(rng):  # Otherwise the evaluator clips.
            redraw_strays(ev, rng, y)
        if keep_if_better(x, f, i, y, evaluate(ev, y)) and f[i] < f[sun]:
            sun = i
    return sun


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, dim = options.population, len(ev.lower)
    x = random_rows(ev, rng, n)  # Eq. 1
    if options.good_point_set:
        good_point_set(ev.lower, ev.upper, x)
    f, orbits, second, y = evaluated(ev, x), new_orbits(rng, n), vector(dim), vector(dim)
    pool, pool_f, order, spare = rows(2 * n, dim), vector(2 * n), counting(2 * n), counting(2 * n)
    while next_iteration(ev):
        tau = progress(ev)
        if options.opposition:
            opposites(x, pool[n:])
            evaluate_all(ev, pool[n:], pool_f[n:])
            copy_rows(x, pool[:n])
            copy(f, pool_f[:n])
            sort_order(pool_f, order, spare)
            gather(pool, pool_f, order, x, f)
        mu = options.mu0 * exp(-options.gamma * tau)  # Eq. 11
        a2 = -1.0 - (options.cycles * tau - floor(options.cycles * tau))  # Eq. 24
        sun = best_of(f)  # Selection is greedy, so the best point so far is always a planet.
        weigh(rng, f, orbits)
        survey(rng, x, x[sun], mu, a2, orbits)
        copy(x[second_best(f)], second)
        sun = sweep(ev, rng, x, f, sun, second, orbits, mu, options, y)
        if options.cloud:
            cloud_point(rng, x, x[sun], options.cloud_entropy, options.cloud_hyper_entropy, y)
            keep_if_better(x, f, sun, y, evaluate(ev, y))
