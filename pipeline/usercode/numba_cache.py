"""Makes a user's own `@njit(cache=True)` safe.

Numba takes a function's machine code as fresh for as long as the function's own file is unchanged,
although helpers and global data are frozen into it too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import caching

from mkoa.core.fingerprint import digest
from mkoa.core.frozen import frozen_digest
from mkoa.core.jit import code_folder, locator
from pipeline.usercode.ownership import is_own


@contextmanager
def safe_cache(texts: str, used: list[str]) -> Iterator[None]:
    """`texts` is a hash of the script. `used` gets the name of each function that is cached."""
    real_key = caching.Cache._index_key

    class Chooser:
        @staticmethod
        def from_function(function: Any, file: str) -> Any:
            if not is_own(file):
                return None
            used.append(function.__name__)
            name = digest(function.__module__, function.__qualname__)[:12]
            return locator(code_folder(f"own.{name}", texts), function, texts)()

    def index_key(cache: Any, signature: Any, codegen: Any) -> Any:
        is_users = is_own(cache._py_func.__code__.co_filename)
        key = real_key(cache, signature, codegen)
        return (*key, frozen_digest(cache._py_func)) if is_users else key

    locators: list[Any] = caching.CacheImpl._locator_classes
    locators.insert(0, Chooser)
    setattr(caching.Cache, "_index_key", index_key)  # noqa: B010
    try:
        yield
    finally:
        locators.remove(Chooser)
        setattr(caching.Cache, "_index_key", real_key)  # noqa: B010
