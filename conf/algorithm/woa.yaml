# Whale optimization algorithm.
name: woa
method: woa
population: 30
b: 1.0
