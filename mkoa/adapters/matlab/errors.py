"""MATLAB's errors, with the user's file and line and with what to install."""

import re
from pathlib import Path

from mkoa.adapters.language import ForeignError

_UNDEFINED = re.compile(r"'(\w+)' undefined|(?:Undefined|Unrecognized) function[^']*'(\w+)'")
# The functions of MATLAB's statistics toolbox that optimisers call.
_STATISTICS = r"\w+(rnd|pdf|cdf)|random|pdist2?|randsample|datasample|squareform|kmeans|norminv"


class MatlabError(ForeignError):
    """MATLAB or Octave gave an error, or ended."""


def _advice(message: str) -> str:
    if (found := _UNDEFINED.search(message)) is None:
        return ""
    name = found[1] or found[2]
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


def explain(text: str, bridge: Path) -> MatlabError:
    """`text` is the message, and a line "@LINE@FILE" for each frame, the innermost first."""
    message, *frames = text.split("\n@")
    places = [frame.split("@", 1) for frame in frames if "@" in frame]
    lines = [
        f"\n  in {file}, line {line}" for line, file in places if file and bridge.name not in file
    ]
    return MatlabError(message.strip().split("\n\n")[0] + "".join(lines) + _advice(message))
