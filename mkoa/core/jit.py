"""How code is compiled and cached.

Numba's own cache notices an edit only in the file of the cached function. Here each cache folder
is named by the fingerprint of everything that the function's module imports, so stale machine code
is never found. `fastmath` is never used: it would let results depend on the processor.
"""

import gc
import os
import shutil
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from filelock import FileLock, Timeout
from numba.core import caching, types
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from mkoa.core.cache import cache_folder
from mkoa.core.fingerprint import fingerprint

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = Callable[..., Any]
# Callers omit the first parameter of an intrinsic, which a type checker cannot know.
intrinsic: Any = numba.extending.intrinsic

# Division by zero gives infinity or NaN, as in NumPy, instead of raising.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_DOUBLES = types.CPointer(types.float64)
KEPT_DAYS, KEPT_VERSIONS = 30, 4
_patience = ContextVar("patience", default=-1)  # Seconds to wait for a lock; -1 has no end.


@cache
def _prune(parent: Path) -> None:
    """Remove machine code that was long unused, or that later versions have crowded out."""
    versions: Counter[str] = Counter()
    with suppress(OSError):
        used = {folder: folder.stat().st_mtime for folder in parent.iterdir()}
        for folder in sorted(used, key=used.__getitem__, reverse=True):
            versions[module := folder.name.partition("-")[0]] += 1
            if time.time() - used[folder] > KEPT_DAYS * 86400 or versions[module] > KEPT_VERSIONS:
                shutil.rmtree(folder, ignore_errors=True)


def code_folder(module: str, code: str) -> Path:
    """The folder for one version of a module's machine code, which is marked as just used."""
    folder = cache_folder() / "compiled" / f"{module}-{code}-{numba.__version__}"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        os.utime(folder)
        _prune(folder.parent)
    return folder


def locator(folder: Path, function: Function, code: str) -> Any:
    """What tells Numba to cache `function` in `folder`, for as long as `code` stays the same."""

    class Locator(caching._CacheLocator):
        _py_file = function.__code__.co_filename

        def get_cache_path(self) -> str:
            return str(folder)

        def get_source_stamp(self) -> str:
            return code

        def get_disambiguator(self) -> str:
            return "0"

        @classmethod
        def from_function(cls, py_func: Function, py_file: str) -> "Locator":
            return cls()

    return Locator


def _cache(function: Function, code: str, module: str = "") -> tuple[Any, FileLock | None]:
    """The cache of `function`, and a lock under which one process at a time compiles it."""
    module = module or function.__module__
    folder, is_ours = code_folder(module, code), module.startswith("mkoa.")

    class Implementation(caching.CompileResultCacheImpl):
        _locator_classes: Any = (locator(folder, function, code),)

    class Cache(caching.FunctionCache):
        _impl_class = Implementation

        def _index_key(self, signature: Any, codegen: Any) -> Any:
            return signature, codegen.magic_tuple()  # `code` stands for all the rest.

        def load_overload(self, signature: Any, context: Any) -> Any:
            """Numba would first load all that it can compile, which takes a third of a second."""
            if not is_ours:  # Users' machine code may call into any of that.
                return super().load_overload(signature, context)
            rtsys.initialize(context)
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)

    if not os.access(folder, os.W_OK):
        warnings.warn(f"cannot write to {cache_folder()}; set MKOA_CACHE_DIR", stacklevel=1)
        return caching.NullCache(), None
    return Cache(function), FileLock(folder / f"{function.__name__.strip('<>')}.lock")


@contextmanager
def unless_busy() -> Iterator[None]:
    """Leaves the block where it would wait for another process to compile something."""
    token = _patience.set(0)
    try:
        with suppress(Timeout):
            yield
    finally:
        _patience.reset(token)


@contextmanager
def _garbage_kept() -> Iterator[None]:
    """Looking for it would take a tenth of the time to compile."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _load(stored: Any, lock: FileLock | None, compile_or_load: Callable[[], Any]) -> Any:
    with lock.acquire(_patience.get()) if lock else nullcontext(), _garbage_kept():
        try:
            return compile_or_load()
        except numba.NumbaError:
            raise
        except Exception:  # A damaged cache file can fail in any way.
            stored.flush()
            return compile_or_load()


def compile_cached(dispatcher: Any, module: str, code: str, args: Sequence[Any]) -> Function:
    """The machine code for arguments like `args`, from the cache if it is there."""
    signature = tuple(arg if isinstance(arg, types.Type) else numba.typeof(arg) for arg in args)
    if signature not in dispatcher.overloads:
        dispatcher._cache, lock = _cache(dispatcher.py_func, code, module)
        _load(dispatcher._cache, lock, lambda: dispatcher.compile(signature))
    compiled: Function = dispatcher.overloads[signature].entry_point
    return compiled


class EntryPoint:
    """A compiled function that Python calls, always with arguments of the same types."""

    _releases_lock = True  # Python's, so that other threads go on.

    def __init__(self, function: Function) -> None:
        self._function = function
        self._code = fingerprint(function.__module__)
        self._compiled: Function | None = None

    def compiled(self, *args: Any) -> Function:
        """The machine code for arguments like `args`, or of those types. It checks none."""
        if self._compiled is None:
            self._dispatcher = numba.njit(nogil=self._releases_lock, **_OPTIONS)(self._function)
            module = self._function.__module__
            self._compiled = compile_cached(self._dispatcher, module, self._code, args)
        return self._compiled

    def __call__(self, *args: Any) -> Any:
        return (self._compiled or self.compiled(*args))(*args)


class Brief(EntryPoint):
    """An `EntryPoint` that returns too soon to let other threads go on."""

    _releases_lock = False


class Kernel:
    """A compiled objective `value = f(data, x, violation)`, which is called by its address.

    So an algorithm is compiled once for all problems, and a problem once for all algorithms.
    """

    def __init__(self, function: Function) -> None:
        self._function = function
        self._code = fingerprint(function.__module__)

    @cached_property
    def address(self) -> int:
        signature = (types.voidptr, _DOUBLES, _DOUBLES), types.float64
        options = {"error_model": "numpy", "_nrt": False}
        callback = cast(Any, CFunc(self._function, signature, locals={}, options=options))
        callback._cache, lock = _cache(self._function, self._code)
        _load(callback._cache, lock, callback.compile)
        self._callback = callback  # The machine code lives as long as this does.
        return int(callback.address)


class _Inner:
    """A function for compiled callers only. Having no Python wrapper, it compiles faster."""

    def __init__(self, function: Function, **options: bool) -> None:
        self.__doc__ = function.__doc__
        self._dispatcher = numba.njit(**_OPTIONS | options | {"no_cpython_wrapper": True})(function)
        self._numba_type_ = types.Dispatcher(self._dispatcher)

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self._dispatcher.__name__} can only be called from compiled code")


def inline(function: Function) -> Function:
    """Compile a small helper into each of its callers. It cannot allocate arrays."""
    return _Inner(function, _nrt=False, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a step that allocates no arrays, and so pays for no reference counting."""
    return _Inner(function, _nrt=False, forceinline=False)


def allocating(function: Function) -> Function:
    """Compile a step that creates arrays."""
    return _Inner(function, _nrt=True, forceinline=False)
