"""Finds MATLAB and Octave, and says which of them runs `.m` files."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from functools import cache
from glob import glob
from pathlib import Path
from typing import NamedTuple

MATLAB, OCTAVE = "matlab", "octave"
NAMED = "MKOA_MATLAB"  # The user's variable: a program's name or path.
CHOSEN = "MKOA_MATLAB_KIND"  # A study's variable, for itself and its workers: MATLAB or OCTAVE.
_COMMANDS = {MATLAB: ["matlab"], OCTAVE: ["octave-cli", "octave"]}
# Where installers put them, by system.
_PLACES = {
    "win32": {
        MATLAB: [r"%ProgramFiles%\MATLAB\R*\bin\matlab.exe"],
        OCTAVE: [
            rf"{folder}\Octave-*\mingw64\bin\octave-cli.exe"
            for folder in (
                r"%ProgramFiles%\GNU Octave",
                r"%LOCALAPPDATA%\Programs\GNU Octave",
                r"%SystemDrive%\Octave",
            )
        ],
    },
    "darwin": {
        MATLAB: [f"{home}/Applications/MATLAB_R*.app/bin/matlab" for home in ("", "~")],
        OCTAVE: [
            "/opt/homebrew/bin/octave-cli",
            "/usr/local/bin/octave-cli",
            "/Applications/Octave*.app/Contents/Resources/usr/bin/octave-cli",
        ],
    },
    "linux": {
        MATLAB: [f"{folder}/MATLAB/R*/bin/matlab" for folder in ("/usr/local", "/opt", "~")],
        OCTAVE: [],
    },
}
_INSTALL = {
    "win32": "winget install GNU.Octave",
    "darwin": "brew install octave",
    "linux": "sudo apt install octave octave-statistics",
}


class Program(NamedTuple):
    path: str
    kind: str


def _registered_matlabs() -> list[str]:
    """Windows lists them, on whichever drive they are."""
    roots: list[str] = []
    if sys.platform == "win32":
        import winreg

        where = r"SOFTWARE\MathWorks\MATLAB"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, where) as releases:
            for number in range(winreg.QueryInfoKey(releases)[0]):
                name = winreg.EnumKey(releases, number)
                with suppress(OSError), winreg.OpenKey(releases, name) as release:
                    roots.append(winreg.QueryValueEx(release, "MATLABROOT")[0])
    return [os.path.join(root, "bin", "matlab.exe") for root in roots]


def _release(path: str) -> list[str]:
    """To sort by: R2024b comes after R2024a, and Octave-10.1.0 after Octave-9.4.0."""
    name = re.findall(r"R\d{4}[ab]|(?<=Octave-)[\d.]+", path)[-1:]
    return [part.zfill(4) for part in "".join(name).split(".")]


def find(kind: str) -> Program | None:
    """The one on the PATH, else the newest that an installer left."""
    on_path = filter(None, map(shutil.which, _COMMANDS[kind]))
    patterns = _PLACES.get(sys.platform, _PLACES["linux"])[kind]
    placed = [
        path for text in patterns for path in glob(os.path.expanduser(os.path.expandvars(text)))
    ]
    if kind == MATLAB:
        placed += filter(os.path.isfile, _registered_matlabs())
    path = next(on_path, None) or max(placed, key=_release, default=None)
    return Program(path, kind) if path else None


def _named() -> Program | None:
    name = os.environ.get(NAMED)
    if not name:
        return None
    if path := shutil.which(name):
        return Program(
            os.path.abspath(path), OCTAVE if OCTAVE in Path(path).name.lower() else MATLAB
        )
    if name in _COMMANDS and (found := find(name)):
        return found
    raise ValueError(f"{NAMED} names {name}, which is no program; correct or unset it")


def choose(kind: str | None) -> None:
    """For this process and those that it starts. None leaves the choice open."""
    os.environ.pop(CHOSEN, None)
    if kind:
        os.environ[CHOSEN] = kind


def program() -> Program:
    """The one that the user names, else MATLAB, else Octave; but of the kind that is CHOSEN."""
    chosen = os.environ.get(CHOSEN)
    named = _named()
    if named and chosen in (None, named.kind):
        return named
    for kind in [chosen] if chosen else [MATLAB, OCTAVE]:
        if found := find(kind):
            return found
    install = _INSTALL.get(sys.platform, _INSTALL["linux"])
    if chosen == MATLAB:
        raise ValueError(f"MATLAB was not found; set {NAMED} to its path, or use matlab=octave")
    if chosen:
        raise ValueError(f"Octave was not found; install it ({install}), or use matlab=matlab")
    raise ValueError(
        f".m files need MATLAB or GNU Octave. Set {NAMED} to the path of your MATLAB, or install "
        f"Octave with: {install}"
    )


@cache
def stated_version(found: Program) -> str:
    """Such as "GNU Octave 7.3.0". Empty for a MATLAB behind a script, which must be asked."""
    if found.kind == OCTAVE:
        said = subprocess.run([found.path, "--version"], capture_output=True, text=True).stdout
        return said.partition("\n")[0].replace(", version", "")
    facts = Path(found.path).resolve().parents[1] / "VersionInfo.xml"
    numbers = re.findall("<version>(.+?)<", facts.read_text("utf-8")) if facts.is_file() else []
    return f"MATLAB {numbers[0]}" if numbers else ""
