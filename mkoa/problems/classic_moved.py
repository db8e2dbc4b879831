"""The classic functions with the optimum moved off the centre, for the centre-bias audit."""

from mkoa.problems.classic import classic_suite

SUITE = classic_suite("Classic functions, optimum moved by 10% of the range", 0.1)
