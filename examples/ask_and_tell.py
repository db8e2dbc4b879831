"""An ask-and-tell optimiser: mkoa algorithm=ask_and_tell.py,de"""

from cma import CMAEvolutionStrategy


def ask_and_tell(fun, bounds, budget, rng):
    low, high = bounds.T
    options = {"bounds": [0, 1], "seed": int(rng.integers(1, 2**31)), "verbose": -9}
    optimiser = CMAEvolutionStrategy(rng.random(len(low)), 0.3, options)
    while not optimiser.stop():  # `fun` ends the run when the budget is spent.
        shares = optimiser.ask()
        optimiser.tell(shares, [fun(low + share * (high - low)) for share in shares])
