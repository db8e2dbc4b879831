# IPOP-CMA-ES through pycma; a population of null is 4 + 3 ln D.
name: cmaes
method: cmaes
population: null
sigma: 0.3
