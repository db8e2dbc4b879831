"""An algorithm of your own: mkoa algorithm=own_algorithm.py,mkoa"""

import numpy as np


def one_plus_lambda(fun, bounds, budget, rng, offspring=10, step=0.2):
    """An evolution strategy whose step grows after a success and shrinks after a failure."""
    low, high = bounds.T
    parent = rng.uniform(low, high)
    fitness = fun(parent)
    while True:  # `fun` ends the run when the budget is spent.
        noise = rng.standard_normal((offspring, len(parent)))
        children = np.clip(parent + step * (high - low) * noise, low, high)
        values = fun(children)
        best = np.argmin(values)
        step = min(1.0, step * (1.2 if values[best] < fitness else 0.85))
        if values[best] <= fitness:
            parent, fitness = children[best], values[best]
