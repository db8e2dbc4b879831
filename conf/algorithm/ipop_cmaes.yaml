# IPOP-CMA-ES, compiled; a population of null is 4 + 3 ln D.
name: ipop_cmaes
method: ipop_cmaes
population: null
sigma: 0.3
