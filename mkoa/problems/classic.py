"""Classic functions whose optimum, 0, lies at the centre of the box."""

from functools import partial

import numpy as np

from mkoa.problems.basic import Basic
from mkoa.problems.composite import Composite
from mkoa.problems.layout import MAX_DIM, Component
from mkoa.problems.problem import Problem
from mkoa.problems.suite import Suite

HALF_WIDTHS = {
    "sphere": 100.0,
    "cigar": 100.0,
    "discus": 100.0,
    "elliptic": 100.0,
    "zakharov": 10.0,
    "rastrigin": 5.12,
    "ackley": 32.0,
    "griewank": 600.0,
    "weierstrass": 0.5,
    "schaffer7": 100.0,
}


def classic_suite(title: str, move: float) -> Suite:
    """The suite with each optimum moved by `move` times the range, in every coordinate."""
    build = partial(_build, move)
    return Suite(
        title,
        list(HALF_WIDTHS),
        build,
        range(2, MAX_DIM + 1),
        30,
        zero_below=1e-8,
        centred=[] if move else list(HALF_WIDTHS),
        citation="kudela2022bias",
        families={"unimodal": 5, "multimodal": 5},
    )


def _build(move: float, function: str, dim: int) -> Problem:
    half = HALF_WIDTHS[function]
    component = Component(np.full(dim, move * 2 * half), [(Basic[function.upper()], np.eye(dim))])
    return Composite([component], half, 0.0)


SUITE = classic_suite("Classic functions, optimum at the centre", 0.0)
