"""The tutorial's algorithm. Each animal steps towards the best one, with some noise."""

import numpy as np


def herd(fun, bounds, budget, rng, population=30, step=0.2, cooling=True):
    low, high = bounds.T
    animals = rng.uniform(low, high, (population, len(low)))
    values = fun(animals)
    while True:  # fun ends the run when the budget is spent.
        size = step * (fun.remaining / budget) ** 4 if cooling else step
        pull = rng.random((population, 1)) * (animals[np.argmin(values)] - animals)
        noise = size * (high - low) * rng.standard_normal(animals.shape)
        moved = np.clip(animals + pull + noise, low, high)
        new_values = fun(moved)
        better = new_values < values
        animals[better], values[better] = moved[better], new_values[better]
