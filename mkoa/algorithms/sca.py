"""Sine cosine algorithm (Mirjalili, 2016), as the author's program behaves.

N evaluations per iteration. The start counts as the first.
"""

from typing import NamedTuple

from mkoa.core.elementary import INF, sin_turns
from mkoa.core.evaluator import Evaluator, evaluate_all, next_iteration, progress_from_one
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint, Floats, routine
from mkoa.core.lanes import blocks
from mkoa.core.options import Factor, Population
from mkoa.core.population import clone, random_rows, update_best, vector
from mkoa.core.random import Rng, uniforms
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="SCA", citation="mirjalili2016sca")


class Options(NamedTuple):
    population: Population = 30
    a: Factor = 2.0  # The amplitude falls linearly from this to 0.


SPACE = {"population": POPULATION, "a": Range(0.1, 4)}


@routine
def swing(rng: Rng, x: Floats, g: Floats, amplitude: float) -> None:
    """The program tosses a coin between sine and cosine, which have the same distribution here."""
    for i in range(len(x)):
        for j in blocks(len(g)):
            distance = abs(2.0 * uniforms(rng) * g[j] - x[i][j])
            x[i][j] += amplitude * sin_turns(uniforms(rng)) * distance


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    x, f = random_rows(ev, rng, options.population), vector(options.population)
    g, f_g = clone(x)[0], INF
    while next_iteration(ev):
        if ev.state.iterations > 1:
            swing(rng, x, g, options.a * (1.0 - progress_from_one(ev)))
        evaluate_all(ev, x, f)
        f_g = update_best(x, f, g, f_g)
