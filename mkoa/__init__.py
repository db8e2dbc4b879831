"""Compiled metaheuristics and benchmark problems behind one evaluator."""

from mkoa.adapters.compiled import compiled
from mkoa.catalogue import method_names
from mkoa.conformance import check_algorithm
from mkoa.optimize import minimize
from mkoa.problems import get_problem
from mkoa.problems.problem import Problem

__version__ = "0.3.0"
__all__ = ["Problem", "check_algorithm", "compiled", "get_problem", "method_names", "minimize"]
