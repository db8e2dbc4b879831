"""An optimiser of pymoo: mkoa algorithm=with_pymoo.py,de"""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem


def pymoo_ga(fun, bounds, budget, rng, population=30):
    problem = FunctionalProblem(len(bounds), fun, xl=bounds[:, 0], xu=bounds[:, 1])
    minimize(problem, GA(pop_size=population), ("n_eval", budget), seed=int(rng.integers(2**31)))
