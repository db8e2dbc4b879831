# SciPy's differential_evolution.
name: scipy_de
method: scipy_de
popsize: 15
mutation_low: 0.5
mutation_high: 1.0
recombination: 0.7
strategy: best1bin
