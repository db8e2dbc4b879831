"""Hashes of source code, which key both the machine-code cache and stored results."""

import ast
import hashlib
import importlib.metadata
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from mkoa.core.cache import cache_folder

ROOT = Path(__file__).resolve().parents[2]
version = cache(importlib.metadata.version)  # Of an installed package; a look-up is slow.


def digest(*parts: str | bytes) -> str:
    """Hash a sequence of texts or byte strings to 32 hexadecimal digits."""
    total = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        total.update(b"%d:%b" % (len(data), data))
    return total.hexdigest()[:32]


def module_file(module: str, root: Path) -> Path | None:
    """The file below `root` that defines `module`, if there is one."""
    stem = root / module.replace(".", "/")
    files = (stem / "__init__.py", Path(f"{stem}.py"))
    return next((file for file in files if file.is_file()), None)


def read_source(file: Path) -> str:
    """A source file's text, with the same line ends on every system."""
    return decode_source(file.read_bytes())


def imports(tree: ast.AST, package: str = "") -> Iterator[tuple[str, str]]:
    """Every (module, name) that `tree` imports; the name is empty for `import module`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[0] if node.level else ""
            module = ".".join(filter(None, (parents, node.module)))
            yield from ((module, alias.name) for alias in node.names)


def _meaning(node: Any) -> str:
    """A syntax tree without comments, docstrings or layout, in the same text on every Python."""
    if isinstance(node, list):
        return f"[{','.join(filter(None, map(_meaning, node)))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return ""
    if isinstance(node, ast.JoinedStr):  # Some Pythons add empty pieces to an f-string.
        return "f" + _meaning([p for p in node.values if getattr(p, "value", None) != ""])
    fields = (f"{k}={_meaning(v)}" for k, v in ast.iter_fields(node) if v is not None and v != [])
    return f"{type(node).__name__}({','.join(fields)})"


def meaning_of(source: str) -> str:
    """A hash of Python code that its comments, docstrings and layout do not change."""
    return _analysed(source)[0]


def _analysed(source: str) -> tuple[str, list[tuple[str, str]]]:
    """The hash of a source's meaning, and what it imports from this project."""
    tree = ast.parse(source)
    ours = [used for used in imports(tree) if used[0].partition(".")[0] in ("mkoa", "pipeline")]
    return digest(_meaning(tree)), ours


@cache
def _method() -> str:
    return digest(Path(__file__).read_bytes())


def _remembered(source: str) -> tuple[str, list[tuple[str, str]]]:
    """As `_analysed`, which would cost every process half a second. It goes by the whole text."""
    file = cache_folder() / "sources" / f"{digest(_method(), source)}.json"
    with suppress(OSError, ValueError, TypeError):
        meaning, used = json.loads(file.read_bytes())
        return meaning, used
    analysed = _analysed(source)
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(analysed))
    return analysed


@cache
def _module(module: str) -> tuple[str, frozenset[str]]:
    """The hash of one of this project's modules, and the project's modules that it imports."""
    file = module_file(module, ROOT)
    if file is None:
        return "", frozenset()
    meaning, imported = _remembered(read_source(file))
    used = {
        f"{parent}.{name}" if module_file(f"{parent}.{name}", ROOT) else parent
        for parent, name in imported
    }
    return meaning, frozenset(used)


def closure(module: str) -> list[str]:
    """`module` and all of the project's modules that it imports, directly or not."""
    found, pending = set(), {module}
    while pending:
        found |= pending
        pending = {used for name in pending for used in _module(name)[1]} - found
    return sorted(found)


@cache
def fingerprint(module: str) -> str:
    """A hash of the code of `module`, and of every project module that it imports."""
    return digest(*(_module(name)[0] for name in closure(module)))
