"""Compiles a user's own NumPy text with Numba, and joins it to the evaluator."""

import builtins
import functools
import inspect
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from mkoa.adapters.compile_errors import CompileError, explained
from mkoa.adapters.compile_passes import RealPowers, WholePowers
from mkoa.adapters.compiled_objective import CompiledObjective
from mkoa.algorithm import TRIVIAL, Algorithm, Parameters
from mkoa.core.fingerprint import digest, fingerprint
from mkoa.core.frozen import codes, frozen_digest, is_library
from mkoa.core.jit import compile_cached
from mkoa.objective import Objective
from mkoa.revisions import CodePart, Release
from mkoa.run import Budget, ConstraintRule
from mkoa.seeding import share_with_numba

PART = CodePart("compiling", __name__)
# An index out of range raises, as in NumPy, and does not read or spoil other memory.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "boundscheck": True}
_SHORT = 400  # Bytes of bytecode, up to which a helper is compiled into its callers.
_dispatchers: dict[str, Any] = {}  # By digest, since a study loads the file anew for each run.
_compilers: dict[str, type] = {}  # Likewise, where the first one failed.


class _Twins:
    """Makes compiled twins of a function and its helpers, and leaves the originals as they are."""

    def __init__(self, code: str, compiler: type) -> None:
        self._code, self._compiler, self._made = code, compiler, dict[Any, Any]()

    def of(self, value: Any, names: frozenset[str] = frozenset()) -> Any:
        if isinstance(value, Compiled):
            value = value.__wrapped__
        if not isinstance(value, FunctionType | ModuleType) or is_library(value):
            return value
        if isinstance(value, FunctionType):
            return self._made.get(value) or self._function(value)
        if (value, names) not in self._made:
            twin = self._made[value, names] = ModuleType(value.__name__)
            vars(twin).update({n: self.of(v, names) for n, v in vars(value).items() if n in names})
        return self._made[value, names]

    def _function(self, function: FunctionType) -> Any:
        names = frozenset(name for code in codes(function.__code__) for name in code.co_names)
        # A cache is loaded through the module that it names, and by symbols that must be unique.
        scope: dict[str, Any] = {"__name__": __name__, "__builtins__": builtins}
        cells = tuple(CellType() for _ in function.__closure__ or ())
        twin = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        twin.__kwdefaults__ = function.__kwdefaults__
        twin.__qualname__ = f"{function.__name__}_{len(self._made)}_{self._code[:12]}"
        inlined = bool(self._made) and len(function.__code__.co_code) < _SHORT
        jit = numba.njit(forceinline=inlined, pipeline_class=self._compiler, **_OPTIONS)
        dispatcher = self._made[function] = jit(twin)
        scope |= {n: self.of(v, names) for n, v in function.__globals__.items() if n in names}
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.of(original.cell_contents, names)
        return dispatcher


def _for_numba(value: Any) -> Any:
    if isinstance(value, Objective):
        return CompiledObjective(value.address)
    return np.array(value) if isinstance(value, list) else value


class Compiled:
    """Stands for the function, and has its signature."""

    __wrapped__: Any

    def __init__(self, function: Callable[..., object]) -> None:
        function = function.__wrapped__ if isinstance(function, Compiled) else function
        function = getattr(function, "py_func", function)  # Its author may have used `njit`.
        if not isinstance(function, FunctionType):
            raise TypeError(f"only a plain Python function can be compiled, not {function!r}")
        functools.update_wrapper(self, function)

    def _machine_code(self, code: str, compiler: type, values: list[Any]) -> Callable[..., Any]:
        function, code = self.__wrapped__, digest(code, compiler.__name__)
        with explained(function):
            if code not in _dispatchers:
                _dispatchers[code] = _Twins(code, compiler).of(function)
            return compile_cached(_dispatchers[code], f"own.{function.__name__}", code, values)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        bound = inspect.signature(self.__wrapped__).bind(*arguments, **options)
        bound.apply_defaults()
        if not any(isinstance(value, Objective) for value in bound.arguments.values()):
            return self.__wrapped__(*arguments, **options)
        values = [_for_numba(value) for value in bound.arguments.values()]
        code = digest(frozen_digest(self.__wrapped__), fingerprint(__name__), np.__version__)
        try:
            machine_code = self._machine_code(code, _compilers.get(code, RealPowers), values)
        except CompileError as error:
            if code in _compilers or "float64" not in error.cause:
                raise
            try:
                machine_code = self._machine_code(code, WholePowers, values)
            except CompileError:
                raise error from None
            _compilers[code] = WholePowers
        share_with_numba()
        return machine_code(*values)


class OfFunction(Algorithm):
    """An algorithm that is a user's Python function, compiled or not."""

    function: Callable[..., object]

    def with_compile(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """With `compile` only where it is true, so that the keys of earlier runs stay."""
        if "compile" in inspect.signature(self.function).parameters:
            return parameters
        rest = {name: value for name, value in parameters.items() if name != "compile"}
        return rest | {"compile": True} if isinstance(self.function, Compiled) else rest

    def prepare(self, parameters: Parameters) -> None:
        """Compile it by a run of one evaluation. Any other fault is for a real run to show."""
        super().prepare(parameters)
        try:
            if isinstance(self.function, Compiled):
                self.solve(TRIVIAL, parameters, Budget(1, 1), 0, ConstraintRule())
        except CompileError:
            raise
        except Exception:
            return


def revision(release: Release) -> str:
    return digest(release.revision(PART), numba.__version__)


def compiled(function: Callable[..., object]) -> Compiled:
    """An algorithm of your own, compiled with Numba together with the helpers that it calls.

    It then reaches the evaluator with no Python between. The machine code is cached by the
    function's code and the global values that it uses, so it is never stale. Last bits can differ
    from those of the function itself.

    Parameters
    ----------
    function : callable
        An algorithm in any form that `minimize` takes, which uses only numbers, tuples and NumPy.

    Returns
    -------
    callable
        A `method` for `minimize`. Its first run compiles it, or raises a `ValueError` with the line
        that does not compile and what to write instead.

    Examples
    --------
    >>> def sample(fun, bounds, budget, rng):
    ...     low, high = bounds[:, 0], bounds[:, 1]
    ...     for _ in range(budget):
    ...         fun(low + rng.random(len(low)) * (high - low))
    >>> mkoa.minimize(sum, [(0, 1)], method=mkoa.compiled(sample), maxfev=99).nfev
    99
    """
    return Compiled(function)
