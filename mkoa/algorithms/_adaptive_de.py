"""What JADE, SHADE, L-SHADE and jSO share: current-to-pbest/1/bin with an archive.

The functions take `n`, the number of members, since the population may shrink in its arrays.
"""

from typing import NamedTuple

import numpy as np

from mkoa.core.elementary import clip, minimum, nearest, tan_turns
from mkoa.core.evaluator import Evaluator, copy, evaluate_all
from mkoa.core.jit import Floats, Integers, allocating, inline, routine
from mkoa.core.lanes import any_lane, blocks, indices, lane_sum, where
from mkoa.core.population import (
    clone,
    copy_rows,
    counting,
    evaluated,
    gather,
    random_rows,
    rows,
    sort_order,
    vector,
    worst_of,
)
from mkoa.core.random import Rng, below, below_except, normals, uniforms


class Brood(NamedTuple):
    """A population, its archive, and the trials of one generation."""

    x: Floats
    f: Floats
    archive: Floats  # With room for one generation's parents beyond its capacity.
    trials: Floats
    trial_f: Floats
    scale: Floats  # F of each trial.
    rate: Floats  # CR of each trial.
    gain: Floats  # How much each trial improved on its parent; 0 if it did not.
    order: Integers  # The members, best first.
    spare: Integers
    signatures: Floats  # A number per archived point that is equal for equal points.
    slots: Integers  # A hash table of the archive.


@allocating
def new_brood(ev: Evaluator, rng: Rng, n: int, capacity: int) -> Brood:
    x, room, slots = random_rows(ev, rng, n), capacity + n, 8
    while slots < 4 * room:
        slots *= 2
    return Brood(
        x=x,
        f=evaluated(ev, x),
        archive=rows(room, x.shape[1]),
        trials=clone(x),
        trial_f=vector(n),
        scale=vector(n),
        rate=vector(n),
        gain=vector(n),
        order=counting(n),
        spare=counting(n),
        signatures=vector(room),
        slots=counting(slots),
    )


@allocating
def memory(length: int, value: float) -> Floats:
    return np.full(length, value)


@routine
def draw_controls(rng: Rng, brood: Brood, n: int) -> None:
    """Replace the means in `scale` and `rate` by draws around them.

    F is Cauchy, drawn again while not positive. CR is normal, or 0 if its mean is negative.
    """
    for i in blocks(n):
        mean = brood.rate[i]
        brood.rate[i] = where(mean < 0.0, 0.0, clip(mean + 0.1 * normals(rng), 0.0, 1.0))
        mean = brood.scale[i]
        scale = 0.0 * mean
        while any_lane(scale <= 0.0):
            scale = where(scale <= 0.0, mean + 0.1 * tan_turns(0.5 * uniforms(rng) - 0.25), scale)
        brood.scale[i] = minimum(scale, 1.0)


@inline
def elite_size(n: int, share: float) -> int:
    return max(2, nearest(share * n))


@routine
def make_trial(
    ev: Evaluator, rng: Rng, brood: Brood, n: int, archived: int, i: int, elite: int, pull: float
) -> None:
    """v = x + pull (x_elite - x) + F (x_a - x_b); a stray coordinate goes halfway to its bound."""
    a = below_except(rng, n, i, i)
    b = below_except(rng, n + archived, i, a)
    x, best, first, u = brood.x[i], brood.x[elite], brood.x[a], brood.trials[i]
    second = brood.x[b] if b < n else brood.archive[b - n]
    scale, rate, forced = brood.scale[i], brood.rate[i], below(rng, len(x))
    for j in blocks(len(x)):
        v = x[j] + pull * (best[j] - x[j]) + scale * (first[j] - second[j])
        bound = clip(v, ev.lower[j], ev.upper[j])
        v = where(v == bound, v, 0.5 * (x[j] + bound))
        u[j] = where((uniforms(rng) < rate) | (indices(j) == forced), v, x[j])


@routine
def evaluate_trials(ev: Evaluator, brood: Brood, n: int) -> bool:
    """Set each trial's fitness and gain, and return whether any was a success."""
    evaluate_all(ev, brood.trials[:n], brood.trial_f[:n])
    for i in blocks(n):
        gain = brood.f[i] - brood.trial_f[i]
        brood.gain[i] = where(gain > 0.0, minimum(gain, 1e300), 0.0)
    return bool(brood.gain[worst_of(brood.gain[:n])] > 0.0)


@routine
def select(brood: Brood, n: int, ties_to_trial: bool) -> None:
    for i in range(n):
        if brood.gain[i] > 0.0 or (ties_to_trial and brood.trial_f[i] == brood.f[i]):
            copy(brood.trials[i], brood.x[i])
            brood.f[i] = brood.trial_f[i]


@routine
def weighted_means(z: Floats, gain: Floats) -> tuple[float, float]:
    """The arithmetic and Lehmer means of `z`, weighted by gain; the latter is -1 if all z are 0."""
    largest = gain[worst_of(gain)]
    weights = total = squares = 0.0
    for i in blocks(len(gain)):
        weight = gain[i] / largest
        weights += weight
        total += weight * z[i]
        squares += weight * z[i] * z[i]
    first = lane_sum(total)
    return first / lane_sum(weights), lane_sum(squares) / first if first > 0.0 else -1.0


@inline
def _remove(brood: Brood, archived: int, k: int) -> int:
    copy(brood.archive[archived - 1], brood.archive[k])
    brood.signatures[k] = brood.signatures[archived - 1]
    return archived - 1


@routine
def _same(a: Floats, b: Floats) -> bool:
    difference = 0.0
    for j in blocks(len(a)):
        difference += abs(a[j] - b[j])
    return lane_sum(difference) == 0.0


@inline
def _enter(brood: Brood, k: int) -> bool:
    """Enter archive row `k` in the hash table, unless an equal row is there."""
    signature, mask = brood.signatures[k], len(brood.slots) - 1
    slot = (np.float64(signature).view(np.int64) * 0x2545F4914F6CDD1D >> 32) & mask
    while brood.slots[slot] >= 0:
        other = brood.slots[slot]
        if brood.signatures[other] == signature and _same(brood.archive[other], brood.archive[k]):
            return False
        slot = (slot + 1) & mask
    brood.slots[slot] = k
    return True


@routine
def archive_parents(brood: Brood, n: int, archived: int) -> int:
    """Add the parents of the successes, without duplicates, and return the archive's size."""
    for slot in range(len(brood.slots)):
        brood.slots[slot] = -1
    for k in range(archived):
        _enter(brood, k)
    for i in range(n):
        if brood.gain[i] > 0.0:
            signature = 0.0
            for j in blocks(brood.x.shape[1]):
                brood.archive[archived][j] = brood.x[i][j]
                signature += brood.x[i][j] * (indices(j) + 1.0)
            brood.signatures[archived] = lane_sum(signature)
            archived += _enter(brood, archived)
    return archived


@routine
def trim_archive(rng: Rng, brood: Brood, archived: int, capacity: int) -> int:
    """Remove random entries until the archive fits, and return its size."""
    while archived > capacity:
        archived = _remove(brood, archived, below(rng, archived))
    return archived


@routine
def shrink(brood: Brood, n: int, first: int, last: int, tau: float) -> int:
    """Drop the worst members, so that the size falls linearly from `first` to `last`."""
    size = max(last, nearest(first + (last - first) * tau))
    if size >= n:
        return n
    sort_order(brood.f[:n], brood.order, brood.spare)
    gather(brood.x, brood.f, brood.order, brood.trials[:size], brood.trial_f)
    copy_rows(brood.trials, brood.x[:size])
    copy(brood.trial_f, brood.f[:size])
    return size
