"""JADE with an archive (Zhang and Sanderson, 2009).

N evaluations at the start and per generation.
"""

from typing import NamedTuple

from mkoa.algorithms._adaptive_de import (
    archive_parents,
    draw_controls,
    elite_size,
    evaluate_trials,
    make_trial,
    new_brood,
    select,
    trim_archive,
    weighted_means,
)
from mkoa.core.evaluator import Evaluator, next_iteration
from mkoa.core.facts import Facts
from mkoa.core.jit import EntryPoint
from mkoa.core.options import Population, Share
from mkoa.core.population import sort_order
from mkoa.core.random import Rng, below
from mkoa.core.space import POPULATION, Range

FACTS = Facts(label="JADE", citation="zhang2009jade")


class Options(NamedTuple):
    population: Population = 30  # The authors use 100.
    p: Share = 0.05  # The share of the population that counts as elite.
    c: Share = 0.1  # The learning rate of the means of F and CR.


SPACE = {"population": POPULATION, "p": Range(0.02, 0.5, log=True), "c": Range(0.01, 0.5, log=True)}


@EntryPoint
def search(ev: Evaluator, rng: Rng, options: Options) -> None:
    n, c = options.population, options.c
    brood, archived, mean_scale, mean_rate = new_brood(ev, rng, n, n), 0, 0.5, 0.5
    while next_iteration(ev):
        for i in range(n):
            brood.scale[i], brood.rate[i] = mean_scale, mean_rate
        draw_controls(rng, brood, n)
        sort_order(brood.f, brood.order, brood.spare)
        for i in range(n):
            elite = brood.order[below(rng, elite_size(n, options.p))]
            make_trial(ev, rng, brood, n, archived, i, elite, brood.scale[i])
        if evaluate_trials(ev, brood, n):
            archived = trim_archive(rng, brood, archive_parents(brood, n, archived), n)
            select(brood, n, False)
            for i in range(n):
                brood.gain[i] = brood.gain[i] > 0.0  # Every success has the same weight.
            mean_scale = (1.0 - c) * mean_scale + c * weighted_means(brood.scale, brood.gain)[1]
            mean_rate = (1.0 - c) * mean_rate + c * weighted_means(brood.rate, brood.gain)[0]
