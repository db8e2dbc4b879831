"""Finds the functions that two sets have in common, by their values and not by their names."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from mkoa.core.jit import Floats
from mkoa.problems import get_suite
from mkoa.seeding import seeded
from mkoa.trial.short_runs import quiet
from pipeline.model.cells import ProblemSpec
from pipeline.support.shell_text import listed

_COMMON_DIM = 10  # Every CEC suite has it.
_POINTS = 3
_ROUNDING = 1e-9
_SHOWN = 12


class _Sample(NamedTuple):
    spec: ProblemSpec
    box: Floats
    outcomes: Floats
    data: dict[str, Floats]  # The organisers' shift and rotation, if it has them.


class Overlap(NamedTuple):
    """Each a list of pairs of functions' names."""

    same: list[tuple[str, str]]
    shifts: list[tuple[str, str]]
    rotations: list[tuple[str, str]]


def _forms(spec: ProblemSpec) -> Iterator[ProblemSpec]:
    """A function is the same one in another dimension."""
    yield spec
    if spec.script is None and spec.asked_dim not in (None, _COMMON_DIM):
        suite = get_suite(spec.suite)
        if _COMMON_DIM in suite.dims and suite.takes_dim(spec.function):
            yield replace(spec, dim=_COMMON_DIM, asked_dim=_COMMON_DIM)


def _samples(specs: list[ProblemSpec], dims: set[int]) -> Iterator[_Sample]:
    """A problem that fails here is for the runs to report."""
    for spec in (spec for spec in specs if spec.dim in dims):
        with suppress(Exception), quiet(), spec.load() as problem, seeded(0):
            low, high = problem.bounds.T
            points = np.random.default_rng(0).uniform(low, high, (_POINTS, problem.dim))
            problem.compute(points, outcomes := np.zeros((_POINTS, 3)))
            files = getattr(problem, "organisers_data", None)
            data = {"shifts": files.shift(), "rotations": files.matrix()} if files else {}
            yield _Sample(spec, problem.bounds, outcomes, data)


def _are_same(first: _Sample, second: _Sample) -> bool:
    """Apart from a constant, such as the optimum."""
    if not np.array_equal(first.box, second.box):
        return False
    ours, theirs = (sample.outcomes - [sample.outcomes[0, 0], 0, 0] for sample in (first, second))
    slack = _ROUNDING * np.abs(first.outcomes).max(axis=0)
    return bool(ours[:, 0].any() and (np.abs(ours - theirs) <= slack).all())


def _definition(spec: ProblemSpec) -> tuple[object, ...]:
    """It needs no value, so it serves for a flat function, and across dimensions."""
    where = spec.suite, spec.function, spec.first_instance
    return *where, spec.family, spec.setup, spec.source_revision()


def overlap(firsts: list[ProblemSpec], seconds: list[ProblemSpec]) -> Overlap:
    forms = [[form for spec in specs for form in _forms(spec)] for specs in (firsts, seconds)]
    dims = {spec.dim for spec in forms[0]} & {spec.dim for spec in forms[1]}
    found: dict[str, list[tuple[str, str]]] = {name: [] for name in Overlap._fields}
    for first, second in product(firsts, seconds):
        if first.function == second.function and _definition(first) == _definition(second):
            found["same"].append((first.function, second.function))
    with np.errstate(all="ignore"):
        for one, other in product(*(list(_samples(specs, dims)) for specs in forms)):
            kinds = [k for k in one.data if np.array_equal(one.data[k], other.data.get(k, ()))]
            for kind in ["same"] if _are_same(one, other) else kinds:
                found[kind].append((one.spec.function, other.spec.function))
    return Overlap(**{kind: list(dict.fromkeys(pairs)) for kind, pairs in found.items()})


def _pairs(pairs: list[tuple[str, str]], suites: tuple[str, str], verb: str) -> str:
    firsts, seconds = (listed(names, _SHOWN) for names in zip(*pairs, strict=True))
    return f"{firsts} of {suites[0]} {verb} {seconds} of {suites[1]}."


def sentences(found: Overlap, suites: tuple[str, str]) -> list[str]:
    verbs = "are the same functions as", "have the shifts of", "have the rotations of"
    singular = "is the same function as", "has the shift of", "has the rotation of"
    return [
        _pairs(pairs, suites, many if pairs[1:] else one)
        for pairs, many, one in zip(found, verbs, singular, strict=True)
        if pairs
    ]


def among_suites(problems: list[ProblemSpec]) -> list[str]:
    """What the suites of one study have in common."""
    suites: dict[str, list[ProblemSpec]] = {}
    for problem in problems:
        suites.setdefault(problem.suite, []).append(problem)
    return [
        sentence
        for first, second in combinations(suites, 2)
        for sentence in sentences(overlap(suites[first], suites[second]), (first, second))
    ]
