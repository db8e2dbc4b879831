"""Forms of NumPy calls that optimisers often use, and that Numba lacks.

Each only adds to what compiles, and draws the numbers that NumPy would. Numba has one table of
such forms for the whole process, so ours answer only while users' code runs.
"""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numba.core import types
from numba.core.typing import templates
from numba.extending import overload
from numba.np.random import generator_methods

_open_blocks: list[None] = []  # Of `available`, in any thread.


def _any_array(*kinds: Any) -> bool:
    return any(isinstance(kind, types.Array) for kind in kinds)


def _is_none(kind: Any) -> bool:
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


def _shape(size: Any, like: Any) -> Any:
    """`size`, or if that is None, the shape of the array."""


@overload(_shape, strict=False)
def _compiled_shape(size: Any, like: Any) -> Any:
    return (lambda size, like: like.shape) if _is_none(size) else (lambda size, like: size)


def _uniform(inst: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    def draw(inst: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + (high - low) * inst.random(_shape(size, high - low))

    return draw if _any_array(low, high) else None


def _normal(inst: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def draw(inst: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + scale * inst.standard_normal(_shape(size, loc + scale))

    return draw if _any_array(loc, scale) else None


def _global_uniform(low: Any, high: Any, size: Any = None) -> Any:
    def draw(low: Any, high: Any, size: Any = None) -> Any:
        return low + (high - low) * np.random.random(_shape(size, high - low))

    return draw if _any_array(low, high) else None


def _global_normal(loc: Any, scale: Any, size: Any = None) -> Any:
    def draw(loc: Any, scale: Any, size: Any = None) -> Any:
        return loc + scale * np.random.standard_normal(_shape(size, loc + scale))

    return draw if _any_array(loc, scale) else None


def _clip(a: Any, a_min: Any, a_max: Any) -> Any:
    if all(isinstance(kind, types.Number) for kind in (a, a_min, a_max)):
        return lambda a, a_min, a_max: np.minimum(np.maximum(a, a_min), a_max)
    return None


def _mean(a: Any, axis: Any) -> Any:
    if _any_array(a) and isinstance(axis, types.Integer):
        return lambda a, axis: a.sum(axis=axis) / a.shape[axis]
    return None


def _size(a: Any, axis: Any) -> Any:
    return (lambda a, axis: a.shape[axis]) if _any_array(a) else None


def _abs(x: Any) -> Any:
    return (lambda x: np.abs(x)) if _any_array(x) else None


def _copy(x: Any) -> Any:
    if _any_array(x):
        return lambda x: x.copy()
    return (lambda x: x) if isinstance(x, types.Number | types.Boolean) else None


def _along_an_axis(function: Any) -> Any:
    """For `np.sort` or `np.argsort`, of a vector or a matrix."""

    def of_matrix(a: Any, axis: Any) -> Any:
        lines = a.T if axis % 2 == 0 else a
        ordered = np.empty(lines.shape, function(lines[0, :0]).dtype)
        for i in range(len(lines)):
            ordered[i] = function(lines[i])
        return (ordered.T if axis % 2 == 0 else ordered).copy()

    def form(a: Any, axis: Any) -> Any:
        if not _any_array(a) or not isinstance(axis, types.Integer):
            return None
        return {1: lambda a, axis: function(a), 2: of_matrix}.get(a.ndim)

    return form


def _add_form(function: Any, form: Any, strict: bool = True) -> None:
    """As `numba.extending.overload`, which would remember an answer after the block has ended."""
    make_template: Any = templates.make_overload_template
    always: Any = make_template(function, form, {}, strict, "never", target="generic")

    def generic(self: Any, arguments: Any, options: Any) -> Any:
        return always.generic(self, arguments, options) if _open_blocks else None

    template = type(always)(always.__name__, (always,), {"generic": generic})
    templates.infer(template)
    templates.infer_global(function, types.Function(template))


@cache
def _add_forms() -> None:
    _add_form(generator_methods.NumPyRandomGeneratorType_uniform, _uniform)
    _add_form(generator_methods.NumPyRandomGeneratorType_normal, _normal)
    _add_form(np.random.uniform, _global_uniform)
    _add_form(np.random.normal, _global_normal)
    _add_form(np.clip, _clip, strict=False)
    _add_form(np.mean, _mean, strict=False)
    _add_form(np.size, _size, strict=False)
    _add_form(abs, _abs, strict=False)
    for function in (copy.copy, copy.deepcopy):
        _add_form(function, _copy, strict=False)
    for ordering in (np.sort, np.argsort):
        _add_form(ordering, _along_an_axis(ordering), strict=False)


@contextmanager
def available() -> Iterator[None]:
    """What Numba compiles within the block can use these forms."""
    _add_forms()
    _open_blocks.append(None)
    try:
        yield
    finally:
        _open_blocks.pop()
