"""Users' own files, read once and then run from memory.

So every worker runs the text that was hashed, with no shared disk, even if a file is edited
meanwhile. A script is a file with all that it loads and opens when it is imported.
"""

import ast
import contextlib
import importlib
import os
import re
import sys
import traceback
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from mkoa.adapters import executable, numpy_extras
from mkoa.adapters.language import Language
from mkoa.adapters.languages import LANGUAGES, language_of
from mkoa.core.fingerprint import (
    ROOT,
    digest,
    imports,
    meaning_of,
    module_file,
    read_source,
    version,
)
from mkoa.problems import suite_revision
from mkoa.revisions import CURRENT, CodePart, Release
from mkoa.seeding import seeded_entropy, seeded_globals
from pipeline.compat import old_companions
from pipeline.compat.released_names import FIRST_SUITES
from pipeline.errors import UserError
from pipeline.usercode.importer import Source, execute, fresh_imports, module_path, own_modules
from pipeline.usercode.inputs import BUILT_IN, Hashes, Snapshot, file_hash, name_of
from pipeline.usercode.numba_cache import safe_cache
from pipeline.usercode.ownership import is_own
from pipeline.usercode.paths import path_from
from pipeline.usercode.watch import Watch

MAIN = "user_script"
_SUFFIXES = (".py", *(language.suffix for language in LANGUAGES))
_SPEC = re.compile(f"(.*(?:{'|'.join(map(re.escape, _SUFFIXES))}))(?::(.*))?")
LOADER = CodePart("users' files", __name__)
_OURS = tuple(str(ROOT / package) for package in ("mkoa", "pipeline"))
_being_loaded: set[Path] = set()


class _StartsItsStudy(UserError):
    pass


class Contents(NamedTuple):
    """What a key holds of a script."""

    texts: str = ""
    files: tuple[str, ...] = ()

    def name(self) -> str:
        return digest(self.texts, *self.files)


@dataclass(frozen=True)
class Script:
    sources: dict[str, Source]  # By module.
    home: str  # The study's folder.
    package: str = ""  # What a relative import in the main file starts from.
    packages: dict[str, Source] = field(default_factory=dict)  # The top of that, if it needs help.
    search: tuple[str, ...] = ()  # Folders in which to look for further modules.
    files: Hashes = field(default_factory=dict)  # What it opens when imported.
    named: Hashes = field(default_factory=dict)  # What it uses unseen.
    caches: bool = False  # Whether Numba's own cache could have given it stale code.
    is_program: bool = False  # Whether it is started as one, and not read.
    parts: Hashes = field(default_factory=dict)  # Of all those files, without their comments.
    contents: Contents = Contents()  # noqa: RUF009

    @property
    def path(self) -> Path:
        return Path(self.sources[MAIN].path)

    @property
    def language(self) -> Language | None:
        """None for Python. Another language reads its files itself, so they are all `named`."""
        return None if self.is_program else language_of(self.path)

    def path_from_home(self) -> Path:
        """Where a worker has a file of another language."""
        return Path(path_from(self.home, self.path))

    def texts(self) -> str:
        return digest(*(name + source.text for name, source in sorted(self.sources.items())))

    def meaning(self) -> str:
        """A hash that neither comments nor the files' places change."""
        parts = (ascii(os.path.basename(name)) + found for name, found in self.parts.items())
        return digest(*sorted(parts), ascii(self.path.name))

    def revision(self, release: Release = CURRENT) -> str:
        """It does not depend on where the files are."""
        uses_suites = any("get_problem" in source.text for source in self.sources.values())
        suites = [suite_revision(n, release=release) for n in FIRST_SUITES if uses_suites]
        texts, files = self.contents
        return digest(texts, release.revision(LOADER), version("numpy"), *suites, *files)


def _completed(script: Script, meanings: Hashes, keyed: Hashes) -> Script:
    """`meanings` has the hashes of its code, and `keyed` those of the files that a key holds."""
    files = [ascii(os.path.basename(name)) + found for name, found in keyed.items()]
    contents = Contents(script.texts(), (*files, *(["cached"] if script.caches else [])))
    return replace(script, parts=script.files | script.named | meanings, contents=contents)


def watch_of(scripts: list[Script], root: str = "", known: Collection[str] = ()) -> Watch:
    sources = [source.path for script in scripts for source in script.sources.values()]
    return Watch(scripts[0].home, root, known, sources)


def is_script(spec: str) -> bool:
    return bool(_SPEC.fullmatch(spec))


def split_spec(spec: str) -> tuple[str, str]:
    found = _SPEC.fullmatch(spec)
    return (found[1], found[2] or "") if found else (spec, "")


def _text(file: Path) -> str:
    try:
        return read_source(file) if file.is_file() else ""
    except (SyntaxError, ValueError):
        lines = file.read_bytes().split(b"\n")
        wrong = (
            n for n, line in enumerate(lines, 1) if line.decode(errors="ignore").encode() != line
        )
        raise UserError(
            f"{file}, line {next(wrong, 1)}, is not UTF-8; save the file as UTF-8"
        ) from None


def _hides_its_package(folder: Path) -> bool:
    """As `swarm/swarm.py` would, for `import swarm.moves`."""
    return all((folder / f"{name}.py").is_file() for name in ("__init__", folder.name))


def _gather(module: str, file: Path, folder: Path, sources: dict[str, Source]) -> None:
    """The file, and the modules beside it that its text imports, even within functions."""
    text, package = _text(file), module if file.name == "__init__.py" else module.rpartition(".")[0]
    try:
        used = list(imports(ast.parse(text), package))
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None) or text.partition("\0")[0].count("\n") + 1
        cause = getattr(error, "msg", error)
        raise UserError(f"{file}, line {line}, is not valid Python: {cause}") from None
    sources[module] = Source(str(file), text)
    for name in (found for parent, child in used for found in (parent, f"{parent}.{child}")):
        parts = name.split(".")
        foreign = parts[0] in ("mkoa", "pipeline", *sys.stdlib_module_names)
        foreign |= parts[0] == folder.name and _hides_its_package(folder)
        if all(parts) and not foreign and module_file(name, folder):
            for depth in range(1, len(parts) + 1):
                if (step := ".".join(parts[:depth])) not in sources:
                    bare_package = folder.joinpath(*parts[:depth], "__init__.py")
                    _gather(step, module_file(step, folder) or bare_package, folder, sources)


def _placed(script: Script) -> Script:
    """With the package that the file lies in, and the folders to import from."""
    top, home = script.path.parent, Path(script.home)
    while (top.parent / "__init__.py").is_file() or home in top.parent.parents:
        top = top.parent
    is_package = (top / "__init__.py").is_file()
    folders = [
        *([script.path.parents[1]] if _hides_its_package(script.path.parent) else []),
        script.path.parent,
        home,
        *([top.parent] if is_package else []),
        *map(os.path.abspath, sys.path),
        *(folder for folder in script.path.parents if home in folder.parents),
    ]
    search = [folder for folder in dict.fromkeys(map(str, folders)) if is_own(folder)]
    found = (
        PathFinder.find_spec(top.name, [*sys.path, *search]) if top.name.isidentifier() else None
    )
    name, packages = top.name, {}
    if (
        not found
        or str(top) not in (found.submodule_search_locations or ())
        or name in sys.stdlib_module_names
    ):
        name = f"user_package_{digest(ascii(name_of(top, script.home)))[:8]}"
        packages = {name: Source(str(top / "__init__.py"), "")}
    package = ".".join([name, *script.path.parent.relative_to(top).parts])
    return replace(script, package=package, packages=packages, search=tuple(search))


@contextmanager
def loaded(
    script: Script, root: str = "", cached: list[str] | None = None, seed: int = 0
) -> Iterator[ModuleType]:
    """A fresh copy of the script's modules, so that no state passes from one run to the next.

    `root` is where a worker has a copy of the user's folders. `seed` is the run's, for a generator
    that the script makes when it is imported.
    """
    module = module_from_spec(ModuleSpec(f"{script.package}.{MAIN}", None))
    module.__name__ = MAIN
    with (
        fresh_imports(script.packages | script.sources, script.search, root),
        safe_cache(script.texts(), [] if cached is None else cached),
        numpy_extras.available(),
    ):
        sys.modules[MAIN] = module
        with seeded_globals(0), seeded_entropy(seed):
            execute(module, script.sources[MAIN], root)
        yield module


@contextmanager
def method_in(script: Script | None, name: str, root: str = "", seed: int = 0) -> Iterator[Any]:
    """What the library takes as a `method`, for the algorithm of this name."""
    if script is None or script.is_program:
        yield name
    elif script.language:
        yield script.path_from_home()
    else:
        with loaded(script, root, seed=seed) as module:
            yield vars(module)[name]


def own_traceback(error: BaseException) -> str:
    """The traceback without this project's frames, unless it has no others."""
    report = traceback.TracebackException.from_exception(error)
    hidden = (*_OURS, "<frozen", importlib.__file__, contextlib.__file__)
    if frames := [frame for frame in report.stack if not frame.filename.startswith(hidden)]:
        report.stack = traceback.StackSummary.from_list(frames)
    return "".join(report.format()).rstrip()


@contextmanager
def _first_import(file: Path) -> Iterator[None]:
    """Words its failures for the user."""
    if file in _being_loaded:
        raise _StartsItsStudy(
            f"{file} starts a study of itself each time that the study imports it. Put the call "
            'of pipeline.run under `if __name__ == "__main__":`, or into another file'
        )
    _being_loaded.add(file)
    try:
        yield
    except _StartsItsStudy:
        raise
    except (Exception, SystemExit) as error:
        raise UserError(f"{file} fails when imported:\n{own_traceback(error)}") from None
    finally:
        _being_loaded.remove(file)


@dataclass(frozen=True)
class Opened:
    script: Script
    names: dict[str, Any]  # What it defines.
    problems_made: int = 0  # When it is imported.


class Scripts:
    """Opens each of a study's files once, and sees what that loads."""

    def __init__(self, snapshot: Snapshot, named: list[str]) -> None:
        self._snapshot = snapshot
        self._named = {name: snapshot.hash_of(name) for name in named}
        self._opened: dict[Path, Opened] = {}
        importlib.invalidate_caches()

    def open(self, spec: str) -> tuple[Opened, str]:
        """The file of "FILE.py", "FILE.m" or "FILE.py:NAME", and the name, which may be empty."""
        path, name = split_spec(spec)
        file = Path(path).expanduser().resolve()
        if not file.is_file() or not is_script(spec):
            meant = language_of(path)
            others = " or ".join(f"FILE{language.suffix}" for language in LANGUAGES)
            raise UserError(
                f"there is no {meant.name if meant else 'Python'} file {path}; give FILE.py, "
                f"FILE.py:NAME or {others}. Relative paths start from {Path.cwd()}"
            )
        if file not in self._opened:
            language = language_of(file)
            self._opened[file] = self._list_files(file, language) if language else self._load(file)
        return self._opened[file], name

    def hashes(self, files: Sequence[Path | str]) -> Hashes:
        names = (path_from(self._snapshot.home, file) for file in files)
        return {name: self._snapshot.hash_of(name) for name in names}

    def _list_files(self, file: Path, language: Language) -> Opened:
        home, used = self._snapshot.home, language.companions(file)
        script = Script({MAIN: Source(str(file), "")}, home, named=self.hashes(used) | self._named)
        code = (source for source in used if language_of(source))
        meanings = {path_from(home, source): digest(language.meaning(source)) for source in code}
        beside = {path_from(home, f): file_hash(str(f)) for f in old_companions.companions(file)}
        return Opened(_completed(script, meanings, beside | self._named), {})

    def program(self, method: str) -> Script:
        """The files of "exec:COMMAND", other than an installed interpreter."""
        files = executable.files_of(method)
        named = self.hashes([file for file in files if is_own(str(file))] or files) | self._named
        sources = {MAIN: Source(str(files[-1]), "")}
        return _completed(
            Script(sources, self._snapshot.home, named=named, is_program=True), {}, named
        )

    def _load(self, file: Path) -> Opened:
        sources: dict[str, Source] = {}
        _gather(MAIN, file, file.parent, sources)
        script = _placed(Script(sources, self._snapshot.home, named=self._named))
        cached: list[str] = []
        with (
            _first_import(file),
            watch_of([script]) as watch,
            loaded(script, cached=cached) as module,
        ):
            paths = {name: module_path(imported) for name, imported in own_modules().items()}
        for name, path in paths.items():
            if path and name not in sources and name not in script.packages:
                sources[name] = Source(os.path.abspath(path), _text(Path(path)))
        present = [
            name for name, found in watch.seen().items() if found and not name.startswith(BUILT_IN)
        ]
        files = {name: self._snapshot.hash_of(name) for name in present}
        caches = bool(cached) and len(sources) > 1
        script, home = replace(script, files=files, caches=caches), script.home
        meanings = {name_of(s.path, home): meaning_of(s.text) for s in sources.values()}
        script = _completed(script, meanings, files | self._named)
        return Opened(script, vars(module), watch.problems_made)
