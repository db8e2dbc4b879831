"""Hashes of source code, which key both the machine-code cache and stored results."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.util import decode_source
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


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


def imports(source: str, package: str = "") -> Iterator[tuple[str, str]]:
    """Every (module, name) that `source` imports; the name is empty for `import module`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[0] if node.level else ""
            module = ".".join(filter(None, (parents, node.module)))
            yield from ((module, alias.name) for alias in node.names)


@cache
def _module(module: str) -> tuple[str, frozenset[str]]:
    """The hash of one of this project's modules, and the project's modules that it imports."""
    file = module_file(module, ROOT)
    if file is None:
        return "", frozenset()
    source = read_source(file)
    used = {
        f"{parent}.{name}" if module_file(f"{parent}.{name}", ROOT) else parent
        for parent, name in imports(source)
        if parent.partition(".")[0] in ("mkoa", "pipeline")
    }
    return digest(source), frozenset(used)


def closure(module: str) -> list[str]:
    """`module` and all of the project's modules that it imports, directly or not."""
    found, pending = set(), {module}
    while pending:
        found |= pending
        pending = {used for name in pending for used in _module(name)[1]} - found
    return sorted(found)


@cache
def fingerprint(module: str) -> str:
    """A hash that changes when `module`, or any project module that it imports, is edited."""
    return digest(*(_module(name)[0] for name in closure(module)))
