# Uniform random search.
name: random
method: random
population: 30
