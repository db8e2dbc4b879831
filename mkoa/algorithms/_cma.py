"""One generation of CMA-ES. Numbers in brackets are those of the equations in Hansen's tutorial
(arXiv:1604.00772, version 2), whose defaults these are, negative weights included.

C is kept with its Cholesky factor, not its eigenvectors, as in Krause, Arbonès and Igel (2016). So
a step is y = Rᵀz for C = RᵀR, and z stands for the tutorial's C^(-1/2) y.
"""

from typing import NamedTuple

from mkoa.core.elementary import exp, fma, log, maximum, minimum, sqrt
from mkoa.core.jit import Floats, Integers, allocating, routine
from mkoa.core.lanes import blocks, lane_sum
from mkoa.core.population import rows, vector
from mkoa.core.random import Rng, normals


class Rates(NamedTuple):
    """What follows from the dimension and the population."""

    weights: Floats  # By rank; negative for the worse half.
    parents: int
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    weight_sum: float
    expected_length: float  # Of a vector from N(0, I).


class Distribution(NamedTuple):
    """All of it but the step size."""

    mean: Floats
    covariance: Floats
    factor: Floats  # R, which is upper triangular.
    path_sigma: Floats
    path_c: Floats


class Generation(NamedTuple):
    """Its samples as rows, and room to work in."""

    z: Floats
    y: Floats
    shares: Floats  # A number for each sample, or for each variable.
    weights: Floats  # Those of the ranks, by sample.
    total: Floats  # A row.


@allocating
def rates_for(n: int, size: int) -> Rates:
    weights, parents = vector(size), size // 2
    plus = minus = plus_squares = minus_squares = 0.0
    for i in range(size):
        w = weights[i] = log((size + 1) / 2) - log(i + 1.0)  # (49)
        if i < parents:
            plus, plus_squares = plus + w, plus_squares + w * w
        else:
            minus, minus_squares = minus - w, minus_squares + w * w
    mu_eff, mu_eff_minus = plus * plus / plus_squares, minus * minus / minus_squares
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55)
    d_sigma = 1 + 2 * maximum(0.0, sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
    c_1 = 2 / ((n + 1.3) * (n + 1.3) + mu_eff)  # (57)
    c_mu = 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((n + 2) * (n + 2) + mu_eff)  # (58)
    c_mu = minimum(1 - c_1, c_mu)
    no_decay = 1 + c_1 / c_mu  # (50)
    as_effective = 1 + 2 * mu_eff_minus / (mu_eff + 2)  # (51)
    positive_definite = (1 - c_1 - c_mu) / (n * c_mu)  # (52)
    negative_sum = minimum(minimum(no_decay, as_effective), positive_definite)
    for i in range(size):
        weights[i] *= 1 / plus if i < parents else negative_sum / minus  # (53)
    expected_length = sqrt(float(n)) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    return Rates(
        weights,
        parents,
        mu_eff,
        c_sigma,
        d_sigma,
        c_c,
        c_1,
        c_mu,
        1 - negative_sum,
        expected_length,
    )


@allocating
def unit_distribution(n: int) -> Distribution:
    covariance, factor = rows(n, n), rows(n, n)
    for i in range(n):
        covariance[i, i] = factor[i, i] = 1.0
    return Distribution(vector(n), covariance, factor, vector(n), vector(n))


@allocating
def empty_generation(n: int, size: int) -> Generation:
    return Generation(rows(size, n), rows(size, n), vector(max(n, size)), vector(size), vector(n))


@routine
def combine(shares: Floats, matrix: Floats, count: int, total: Floats) -> None:
    """The sum of the first `count` rows, each times its share. Nearly all the work is here."""
    for j in blocks(len(total)):
        lanes = 0.0
        for k in range(count):
            lanes = fma(shares[k], matrix[k][j], lanes)
        total[j] = lanes


@routine
def squared_length(row: Floats) -> float:
    lanes = 0.0
    for j in blocks(len(row)):
        lanes += row[j] * row[j]
    return float(lane_sum(lanes))


@routine
def sample(rng: Rng, model: Distribution, generation: Generation) -> None:
    z, y, n = generation.z, generation.y, len(model.mean)
    for i in range(len(z)):
        for j in blocks(n):
            z[i][j] = normals(rng)  # (38)
        combine(z[i], model.factor, n, y[i])  # (39)


@routine
def _cumulate(path: Floats, rate: float, push: float, step: Floats) -> None:
    for j in blocks(len(path)):
        path[j] = (1 - rate) * path[j] + push * step[j]


@routine
def _adapt_covariance(
    model: Distribution, rates: Rates, generation: Generation, decay: float
) -> None:
    y, shares, total = generation.y, generation.shares, generation.total
    for row in range(len(total)):
        for i in range(len(y)):
            shares[i] = rates.c_mu * generation.weights[i] * y[i, row]
        combine(shares, y, len(y), total)
        entries, rank_one = model.covariance[row], rates.c_1 * model.path_c[row]
        for j in blocks(len(total)):
            entries[j] = decay * entries[j] + rank_one * model.path_c[j] + total[j]  # (47)


@routine
def adapt(
    model: Distribution,
    rates: Rates,
    generation: Generation,
    order: Integers,
    sigma: float,
    age: int,
) -> float:
    """Learn from the samples in their `order`, and give the next step size. `age` starts at 1."""
    weights, total, n = generation.weights, generation.total, len(model.mean)
    c_sigma, c_c, size = rates.c_sigma, rates.c_c, len(weights)
    for rank in range(size):
        weights[order[rank]] = rates.weights[rank] if rank < rates.parents else 0.0
    combine(weights, generation.z, size, total)
    _cumulate(
        model.path_sigma, c_sigma, sqrt(c_sigma * (2 - c_sigma) * rates.mu_eff), total
    )  # (43)
    length = sqrt(squared_length(model.path_sigma)) / rates.expected_length
    unbiased = length / sqrt(1 - exp(2 * age * log(1 - c_sigma)))
    h_sigma = 1.0 if unbiased < 1.4 + 2 / (n + 1) else 0.0
    combine(weights, generation.y, size, total)  # (41)
    for j in blocks(n):
        model.mean[j] += sigma * total[j]  # (42)
    _cumulate(model.path_c, c_c, h_sigma * sqrt(c_c * (2 - c_c) * rates.mu_eff), total)  # (45)
    for rank in range(rates.parents, size):
        i = order[rank]
        weights[i] = rates.weights[rank] * n / squared_length(generation.z[i])  # (46)
    lost_variance = (1 - h_sigma) * c_c * (2 - c_c)
    decay = 1 + rates.c_1 * lost_variance - rates.c_1 - rates.c_mu * rates.weight_sum
    _adapt_covariance(model, rates, generation, decay)
    return float(sigma * exp(c_sigma / rates.d_sigma * (length - 1)))  # (44)


@routine
def factorise(model: Distribution, generation: Generation) -> bool:
    """Bring R up to date. False if rounding has left C without one."""
    factor, shares, total = model.factor, generation.shares, generation.total
    for row in range(len(total)):
        for k in range(row):
            shares[k] = factor[k, row]
        combine(shares, factor, row, total)
        pivot = model.covariance[row, row] - total[row]
        if not pivot > 0.0:
            return False
        scale = 1 / sqrt(pivot)
        for j in blocks(len(total)):
            factor[row][j] = (model.covariance[row][j] - total[j]) * scale
        for k in range(row):
            factor[row, k] = 0.0
    return True
