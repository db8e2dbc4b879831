"""What the text of a `.m` file says: its signature, and the files that it may use."""

import re
from dataclasses import dataclass
from pathlib import Path

_SIGNATURE = re.compile(r"\s*function\b\s*(?:(\[[^\]]*\]|\w+)\s*=)?\s*\w+[ \t]*(?:\(([^)]*)\))?")
# A quote after a name or bracket transposes; any other begins a text.
_TEXT_OR_COMMENT = re.compile(r"""((?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")|\.\.\..*\n|[%#].*""")
_READS = r"\b(load|importdata|\w*read\w*|fopen)\b"
_WRITES = r"\b(save|\w*write\w*)\b|['\"][wa]\+?t?['\"]"


def code_of(file: Path) -> str:
    """Without comments, and with continued lines joined. Comments may be in any code page."""
    text = file.read_bytes().removeprefix(b"\xef\xbb\xbf").decode("utf-8", "replace")
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}", "", re.sub(r"\r\n?", "\n", text))
    return _TEXT_OR_COMMENT.sub(lambda found: found[1] or " ", text)


@dataclass(frozen=True)
class MFile:
    """A function is called by its file's name, whatever its first line says."""

    path: Path
    outputs: list[str]
    inputs: list[str]
    body: str

    @property
    def name(self) -> str:
        return self.path.stem

    def uses(self, name: str) -> bool:
        return bool(re.search(rf"(?<![\w.]){re.escape(name)}\b", self.body))

    def calls(self, name: str) -> bool:
        """Whether it treats an argument as a function. Indexing looks the same."""
        pattern = re.escape(name)
        return bool(re.search(rf"(?<![\w.]){pattern}\s*\(|feval\s*\(\s*{pattern}\b", self.body))


def read(path: Path) -> MFile:
    if not path.is_file():
        raise ValueError(f"there is no MATLAB file {path}; check the path")
    if not re.fullmatch(r"[A-Za-z]\w*", path.stem, re.ASCII):
        raise ValueError(f"MATLAB cannot call {path.name}; rename it with letters, digits and _")
    if path.read_bytes()[:2] in (b"\xff\xfe", b"\xfe\xff"):
        raise ValueError(f"{path} is in UTF-16, which MATLAB cannot read; save it as UTF-8")
    if (found := _SIGNATURE.match(code := code_of(path))) is None:
        raise ValueError(f"{path} is a script; give the file that begins with `function`")
    outputs, inputs = (re.findall(r"\w+|~", names or "") for names in found.groups())
    return MFile(path.resolve(), outputs, inputs, code[found.end() :])


def companions(path: Path) -> list[Path]:
    """The `.m` files beside it, those in folders that they add, and data that they load by name."""
    files, folders, seen = [], [path.parent], set()
    while folders:
        if (folder := folders.pop().resolve()) in seen:
            continue
        seen.add(folder)
        sources = sorted(file for file in folder.glob("*.m") if file.is_file())
        lines = [line for file in sources for line in re.split("[;\n]", code_of(file))]
        files += [*sources, *_loaded(lines, path.parent)]
        adds = " ".join(line for line in lines if re.search(r"\b(addpath|cd)\b", line))
        folders += [folder / name for name in _words(adds) if (folder / name).is_dir()]
        for inner in (inner for inner in sorted(folder.iterdir()) if inner.is_dir()):
            special = inner.name == "private" or inner.name[0] in "+@"
            if special or ("genpath" in adds and inner.name[0] != "." and any(inner.rglob("*.m"))):
                folders.append(inner)
    return list(dict.fromkeys(files))


def all_code(path: Path) -> str:
    return "\n".join(code_of(file) for file in companions(path) if file.suffix == ".m")


def _words(line: str) -> set[str]:
    """What could be a relative path in it."""
    words = re.findall(r"[\w.+-][\w./+-]*", line.replace("\\", "/"))
    quoted = re.findall(r"'([^'/][^']*)'", line.replace("\\", "/"))
    return {word for word in (*words, *quoted) if word.strip(".") and len(word) < 200}


def _loaded(lines: list[str], folder: Path) -> list[Path]:
    def named(form: str) -> set[Path]:
        words = {word for line in lines if re.search(form, line) for word in _words(line)}
        paths = (folder / f"{word}{ending}" for word in words for ending in ("", ".mat"))
        return {path.resolve() for path in paths if path.is_file()}

    return sorted(named(_READS) - named(_WRITES))
