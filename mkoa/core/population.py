"""Steps that most population algorithms share. A population is rows `x` with fitness `f`."""

import numpy as np

from mkoa.core.evaluator import Evaluator, copy, evaluate_all
from mkoa.core.jit import Floats, Integers, allocating, inline, routine
from mkoa.core.lanes import Block, Real, blocks
from mkoa.core.random import Rng, uniforms


@allocating
def rows(count: int, length: int) -> Floats:
    return np.zeros((count, length))


@allocating
def vector(length: int) -> Floats:
    return np.zeros(length)


@allocating
def counting(count: int) -> Integers:
    """0, 1, ..., count - 1."""
    numbers = np.empty(count, np.int64)
    for i in range(count):
        numbers[i] = i
    return numbers


@inline
def in_box(ev: Evaluator, j: Block, share: Real) -> Real:
    """L + share (U - L)."""
    return ev.lower[j] + share * (ev.upper[j] - ev.lower[j])


@routine
def scatter(ev: Evaluator, rng: Rng, x: Floats) -> None:
    """Place every row uniformly in the box."""
    for i in range(len(x)):
        for j in blocks(x.shape[1]):
            x[i][j] = in_box(ev, j, uniforms(rng))


@allocating
def random_rows(ev: Evaluator, rng: Rng, count: int) -> Floats:
    x = rows(count, len(ev.lower))
    scatter(ev, rng, x)
    return x


@allocating
def evaluated(ev: Evaluator, x: Floats) -> Floats:
    f = vector(len(x))
    evaluate_all(ev, x, f)
    return f


@routine
def copy_rows(source: Floats, target: Floats) -> None:
    for i in range(len(target)):
        copy(source[i], target[i])


@allocating
def clone(x: Floats) -> Floats:
    twin = rows(len(x), x.shape[1])
    copy_rows(x, twin)
    return twin


@routine
def best_of(f: Floats) -> int:
    """The index of the least value, the first on ties."""
    best, least = 0, f[0]
    for i in range(1, len(f)):
        if f[i] < least:
            best, least = i, f[i]
    return best


@routine
def worst_of(f: Floats) -> int:
    """The index of the greatest value, the first on ties."""
    worst, greatest = 0, f[0]
    for i in range(1, len(f)):
        if f[i] > greatest:
            worst, greatest = i, f[i]
    return worst


@routine
def update_best(x: Floats, f: Floats, g: Floats, f_g: float) -> float:
    """Copy the best row to `g` if it beats `f_g`, and return the fitness of `g`."""
    best = best_of(f)
    if f[best] < f_g:
        copy(x[best], g)
        return float(f[best])
    return f_g


@inline
def keep_if_better(x: Floats, f: Floats, i: int, trial: Floats, fitness: float) -> bool:
    if fitness < f[i]:
        copy(trial, x[i])
        f[i] = fitness
        return True
    return False


@routine
def keep_better(x: Floats, f: Floats, trials: Floats, fitness: Floats) -> None:
    """Replace each row by its trial where that is strictly better."""
    for i in range(len(x)):
        keep_if_better(x, f, i, trials[i], fitness[i])


@routine
def mean_row(x: Floats, mean: Floats) -> None:
    for j in blocks(len(mean)):
        total = 0.0
        for i in range(len(x)):
            total += x[i][j]
        mean[j] = total / len(x)


@routine
def move_row(x: Floats, i: int, position: Floats, mean: Floats) -> None:
    """Set row `i`, and keep the mean of the rows up to date."""
    for j in blocks(len(mean)):
        mean[j] += (position[j] - x[i][j]) * (1.0 / len(x))
        x[i][j] = position[j]


@routine
def sort_order(f: Floats, order: Integers, spare: Integers) -> None:
    """Fill the start of `order` with the indices that sort `f`, by a stable merge sort."""
    n, run = len(f), 16
    for first in range(0, n, run):  # In a short run, counting beats branching.
        last = min(first + run, n)
        for i in range(first, last):
            place = first
            for k in range(first, i):
                place += f[np.uintp(k)] <= f[i]
            for k in range(i + 1, last):
                place += f[np.uintp(k)] < f[i]
            order[place] = i
    while run < n:
        for first in range(0, n, 2 * run):
            a, b = first, min(first + run, n)
            middle, last = b, min(first + 2 * run, n)
            for k in range(first, last):
                left, right = order[min(a, n - 1)], order[min(b, n - 1)]
                from_left = (b == last) | ((a < middle) & (f[left] <= f[right]))
                spare[k] = left if from_left else right
                a, b = a + from_left, b + 1 - from_left
        for k in range(n):
            order[k] = spare[k]
        run *= 2


@routine
def gather(x: Floats, f: Floats, order: Integers, to_x: Floats, to_f: Floats) -> None:
    """Fill `to_x` and `to_f` with the members that `order` lists first."""
    for i in range(len(to_x)):
        copy(x[order[i]], to_x[i])
        to_f[i] = f[order[i]]
