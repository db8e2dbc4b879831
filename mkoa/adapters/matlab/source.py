"""What the text of a `.m` file says: its signature, and the files that it may use."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_SIGNATURE = re.compile(r"\s*function\b\s*(?:(\[[^\]]*\]|\w+)\s*=)?\s*\w+[ \t]*(?:\(([^)]*)\))?")
# A quote after a name or bracket transposes; any other begins a text.
_TEXT_OR_COMMENT = re.compile(r"""((?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")|\.\.\..*\n|[%#].*""")
SUITE_FUNCTION = r"\b(?i:cec\d+\w*_func)\b"  # As the contests' organisers name theirs.
READS = r"\b(load|importdata|\w*read\w*|fopen)\b"
_COMPOSING = r"\b(eval|run)\s*\(|\b(feval|str2func)\s*\(\s*(\[|sprintf|strcat)"  # Of names to call.
_DEEPEST = 4  # Folders within folders.
WRITES = r"\b(save|\w*write\w*)\b|['\"][wa]\+?t?['\"]"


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
    is_script: bool = False

    @property
    def name(self) -> str:
        return self.path.stem

    def named_inputs(self) -> list[str]:
        return [name for name in self.inputs if name != "varargin"]

    def uses(self, name: str) -> bool:
        return bool(re.search(rf"(?<![\w.]){re.escape(name)}\b", self.body))

    def needs(self, name: str) -> bool:
        """Whether it uses an input without asking if it got one."""
        return self.uses(name) and not re.search(r"\b(nargin|exist|arguments)\b", self.body)

    def calls(self, name: str) -> bool:
        """Whether it treats an argument as a function. Indexing looks the same."""
        pattern = re.escape(name)
        return bool(re.search(rf"(?<![\w.]){pattern}\s*\(|feval\s*\(\s*{pattern}\b", self.body))


def read(path: Path, may_be_a_script: bool = False) -> MFile:
    if not path.is_file():
        raise ValueError(f"there is no MATLAB file {path}; check the path")
    if not re.fullmatch(r"[A-Za-z]\w*", path.stem, re.ASCII):
        raise ValueError(f"MATLAB cannot call {path.name}; rename it with letters, digits and _")
    if path.read_bytes()[:2] in (b"\xff\xfe", b"\xfe\xff"):
        raise ValueError(f"{path} is in UTF-16, which MATLAB cannot read; save it as UTF-8")
    if (found := _SIGNATURE.match(code := code_of(path))) is None:
        if may_be_a_script and re.search(SUITE_FUNCTION, code_in_use(path)):
            return MFile(path.resolve(), [], [], code, is_script=True)
        raise ValueError(f"{path} is a script; give the file that begins with `function`")
    outputs, inputs = (re.findall(r"\w+|~", names or "") for names in found.groups())
    return MFile(path.resolve(), outputs, inputs, code[found.end() :])


def _below(folder: Path, depth: int = _DEEPEST) -> Iterator[Path]:
    """The files in it, and then those in its folders, other than hidden ones."""
    with suppress(OSError):
        entries = sorted(entry for entry in folder.iterdir() if entry.name[0] != ".")
        yield from (entry for entry in entries if entry.is_file())
        for inner in entries if depth else ():
            if inner.is_dir():
                yield from _below(inner, depth - 1)


def paths_in(code: str) -> set[str]:
    """What could be a relative path in it."""
    words = re.findall(r"[\w.+-][\w./+-]*", code.replace("\\", "/"))
    quoted = re.findall(r"'([^'/][^']*)'", code.replace("\\", "/"))
    return {word for word in (*words, *quoted) if word.strip(".") and len(word) < 200}


def _lines(code: str, form: str) -> str:
    return "\n".join(line for line in re.split("[;\n]", code) if re.search(form, line))


def _within_reach(folder: Path, code: str) -> list[Path]:
    """The `.m` files that code in this folder could call."""
    changes_path = _lines(code, r"\b(addpath|cd)\b")
    named = (folder / word for word in sorted(paths_in(changes_path)))
    tops = [folder, *(other.resolve() for other in named if other.is_dir())]
    files = (file for top in tops for file in _below(top) if file.suffix == ".m")
    return [
        file
        for file in files
        if changes_path or file.parent == folder or _is_special(file.parent.name)
    ]


def _is_special(folder: str) -> bool:
    return folder == "private" or folder.startswith(("+", "@"))


def _sources(path: Path) -> dict[Path, str]:
    """The code of the file, and of all that it names, directly or not."""
    found, count = {path: code_of(path)}, 0
    while count < len(found):
        count, code = len(found), "\n".join(found.values())
        words, composes_names = set(re.findall(r"\w+", code)), re.search(_COMPOSING, code)
        for file in _within_reach(path.parent, code):
            is_named = file.stem in words or file.parent.name in {f"@{word}" for word in words}
            if file not in found and (composes_names or is_named):
                found[file] = code_of(file)
    return found


def _data(folder: Path, code: str) -> list[Path]:
    """The files that it reads by name, there or below."""
    read, written = (paths_in(_lines(code, form)) for form in (READS, WRITES))
    names = {f"{word}{ending}" for word in read - written for ending in ("", ".mat")}
    if not names:
        return []
    by_path = (folder / name for name in sorted(names))
    by_name = (file for file in _below(folder) if file.name in names)
    return [file.resolve() for file in (*by_path, *by_name) if file.is_file()]


def companions(path: Path) -> list[Path]:
    """The file, and the code and data that it uses, as far as its text shows."""
    sources = _sources(path.resolve())
    return list(dict.fromkeys([*sources, *_data(path.parent, "\n".join(sources.values()))]))


def code_in_use(path: Path) -> str:
    return "\n".join(_sources(path.resolve()).values())


def meaning(file: Path) -> str:
    """Its code, whatever its comments, empty lines and indentation."""
    return "\n".join(filter(None, map(str.strip, code_of(file).splitlines())))
