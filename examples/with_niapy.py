"""An optimiser of NiaPy: mkoa algorithm=with_niapy.py,de"""

from niapy.algorithms.basic import BatAlgorithm
from niapy.problems import Problem
from niapy.task import Task


def niapy_bat(fun, bounds, budget, rng, population=30):
    class Given(Problem):
        def _evaluate(self, x):
            return fun(x)

    problem = Given(len(bounds), bounds[:, 0], bounds[:, 1])
    BatAlgorithm(population_size=population, seed=rng).run(Task(problem, max_evals=budget))
