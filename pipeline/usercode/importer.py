"""Imports a script's modules afresh, from the text that the study took of them."""

import importlib.abc
import linecache
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import ModuleType
from typing import Any, NamedTuple

from pipeline.usercode.ownership import is_own
from pipeline.usercode.paths import in_copy

_installed: set[str] = {"__main__", "__mp_main__"}  # Modules that are known not to be the user's.


class Source(NamedTuple):
    path: str
    text: str


def module_path(module: Any) -> str | None:
    """Its file; for a package without one, where its `__init__.py` would be."""
    spec = getattr(module, "__dict__", {}).get("__spec__")
    if spec is None or spec.origin is not None:
        return getattr(module, "__dict__", {}).get("__file__")
    folders = getattr(spec.submodule_search_locations, "_path", spec.submodule_search_locations)
    return os.path.join(folders[0], "__init__.py") if folders else None


def own_modules() -> dict[str, ModuleType]:
    """The imported modules of the user's, apart from compiled ones, which cannot load twice."""
    found = {}
    for name in sys.modules.keys() - _installed:
        path = module_path(module := sys.modules[name])
        if isinstance(path, str) and path.endswith(".py") and is_own(os.path.abspath(path)):
            found[name] = module
        elif path:
            _installed.add(name)
    return found


class _Loader(SourceFileLoader):
    """It finds a package's data as Python's own does, but runs the text that the study took."""

    def __init__(self, name: str, source: Source, root: str) -> None:
        super().__init__(name, in_copy(root, source.path))
        self._source, self._root = source, root

    def exec_module(self, module: ModuleType) -> None:
        execute(module, self._source, self._root)


class _Importer(importlib.abc.MetaPathFinder):
    def __init__(self, sources: Mapping[str, Source], root: str) -> None:
        self._sources, self._root = sources, root

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self._sources:
            return None
        loader = _Loader(name, self._sources[name], self._root)
        spec = ModuleSpec(name, loader, origin=loader.path)
        if loader.path.endswith("__init__.py"):
            spec.submodule_search_locations = [os.path.dirname(loader.path)]
        return spec


def execute(module: ModuleType, source: Source, root: str) -> None:
    path = module.__file__ = in_copy(root, source.path)
    linecache.cache[path] = len(source.text), None, source.text.splitlines(keepends=True), path
    exec(compile(source.text, path, "exec"), vars(module))


class _Missing(importlib.abc.MetaPathFinder):
    """Comes last, and says where a module that nobody found would have been."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        folders = [os.path.abspath(folder) for folder in path or sys.path]
        stems = (os.path.join(folder, name.rpartition(".")[2]) for folder in folders)
        sys.audit("mkoa.missing_module", *stems)


@contextmanager
def fresh_imports(
    sources: Mapping[str, Source], search: Sequence[str], root: str
) -> Iterator[None]:
    """Within it the user's modules load anew, and afterwards the earlier ones are back."""
    hidden = {
        name: sys.modules.pop(name) for name in {*own_modules(), *sources} & sys.modules.keys()
    }
    path, first, last = list(sys.path), _Importer(sources, root), _Missing()
    if root:  # The copy must hide the original.
        sys.path[:] = [folder for folder in path if not is_own(os.path.abspath(folder))]
    copies = [in_copy(root, folder) for folder in search]
    sys.path.extend(folder for folder in copies if folder not in sys.path)
    sys.meta_path[:] = [first, *sys.meta_path, last]
    try:
        yield
    finally:
        sys.meta_path[:] = [finder for finder in sys.meta_path if finder not in (first, last)]
        for name in {*own_modules(), *sources}:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)
        sys.path[:] = path
