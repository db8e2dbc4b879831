"""MATLAB's errors, with the user's file and line and with what to install."""

import re
from contextlib import suppress
from pathlib import Path

from mkoa.adapters.language import ForeignError

# Identifiers are the same in every language of MATLAB's, and its messages are not.
_UNDEFINED = ("MATLAB:UndefinedFunction", "Octave:undefined-function")
_TOO_MANY_OUTPUTS = (
    "MATLAB:maxlhs",
    "MATLAB:TooManyOutputs",
    "MATLAB:needMoreRhsOutputs",
    "MATLAB:unassignedOutputs",
)
_IN_OCTAVES_WORDS = "too many outputs|undefined in return list"  # It speaks only English.
_TYPES = ("double", "char", "logical", "cell", "struct", "function_handle")  # Of its arguments.
# The functions of MATLAB's statistics toolbox that optimisers call.
_STATISTICS = r"\w+(rnd|pdf|cdf)|random|pdist2?|randsample|datasample|squareform|kmeans|norminv"


_NAME_VALUE = r"^(\w+)\.(\w+)\b[^=]*=\s*(.+?);?$(?<!;)"  # Outside the block, a plain assignment.
# By what a line holds: the feature, and what to write in its place.
_ONLY_IN_MATLAB = {
    _NAME_VALUE: (
        "name-value pairs in an `arguments` block",
        r"\1.\2 = \3; below the block, and so for the others, with \1 taken out of the inputs",
    ),
    r"^(\w+)\s*\{\s*([^{},]+?)\s*,\s*:\s*\}\s*=": (
        "assigning to c{i, :} before the cell exists",
        r"\1{\2, 1} = ...",
    ),
    r"""\b(max|min)\s*\((.+?),\s*\[\s*\]\s*,\s*['"]all['"]\s*\)""": (
        "the option 'all'",
        r"\1(reshape(\2, [], 1))",
    ),
    r"""\b(sum|prod|mean|median|any|all)\s*\((.+?),\s*['"]all['"]\s*\)""": (
        "the option 'all'",
        r"\1(reshape(\2, [], 1))",
    ),
}


class MatlabError(ForeignError):
    """MATLAB or Octave gave an error, or ended."""

    identifier = ""

    def is_for_too_many_outputs(self) -> bool:
        return self.identifier in _TOO_MANY_OUTPUTS or bool(re.search(_IN_OCTAVES_WORDS, str(self)))


def _advice(identifier: str, message: str, is_octave: bool) -> str:
    quoted = re.findall(r"['\"“‘](\w+)['\"”’]", message, re.ASCII)
    names = [name for name in quoted if name not in _TYPES]
    if identifier not in _UNDEFINED or not names:
        return ""
    name = names[0]
    if not is_octave:
        return f"\nInstall the toolbox that has {name}, or put {name}.m beside the file."
    package = re.search(r"belongs to the (\w+) package", message)
    if package or re.fullmatch(_STATISTICS, name):
        package_name = package[1] if package else "statistics"
        load = (
            ""
            if package_name == "statistics"
            else f", and add `pkg load {package_name}` to the file"
        )
        install = f"sudo apt install octave-{package_name}{load}"
        return f"\nInstall it with: {install}. Or put {name}.m beside the file."
    return (
        f"\nIf {name} is a toolbox's function, install the Octave package that has it (list them "
        f"with: apt search ^octave-), or put {name}.m beside the file."
    )


def _line(file: str, number: str) -> str:
    with suppress(OSError, ValueError, IndexError):
        return Path(file).read_bytes().splitlines()[int(number) - 1].decode(errors="replace")
    return ""


def _is_in_arguments_block(file: str, number: str) -> bool:
    for earlier in range(int(number) - 1, 0, -1):
        if found := re.match(r"\s*(arguments|end|function)\b", _line(file, str(earlier))):
            return found[1] == "arguments"
    return False


def _lacking_in_octave(message: str, places: list[list[str]]) -> str:
    """What to write, if a failing line has something that only MATLAB can do."""
    unparsed = re.findall(r"parse error[^/]*?near line (\d+) of file (.+)", message)
    for number, file in (*unparsed, *places):
        line = _line(file, number).strip()
        for form, (feature, instead) in _ONLY_IN_MATLAB.items():
            if form == _NAME_VALUE and not _is_in_arguments_block(file, number):
                continue
            if found := re.search(form, line):
                return f"\nOctave lacks {feature}. Write instead: {found.expand(instead)}"
    return ""


def explain(text: str, bridge: Path, is_octave: bool) -> MatlabError:
    """`text` has a line with the identifier, the message, and "@LINE@FILE" for each frame."""
    identifier, _, rest = text.partition("\n")
    message, *frames = rest.split("\n@")
    places = [frame.split("@", 1) for frame in frames if "@" in frame]
    lines = [
        f"\n  in {file}, line {line}" for line, file in places if file and bridge.name not in file
    ]
    first_paragraph = message.strip().split("\n\n")[0]
    lacking = _lacking_in_octave(message, places) if is_octave else ""
    advice = lacking or _advice(identifier, message, is_octave)
    error = MatlabError(first_paragraph + "".join(lines) + advice)
    error.identifier = identifier
    return error
