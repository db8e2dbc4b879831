"""Tells a user's own files from those of installed packages and of the system."""

import os
import site
import sys
import sysconfig
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from mkoa.core.cache import cache_folder
from mkoa.core.fingerprint import ROOT

_SYSTEM = "/proc /sys /dev /etc /run /bin /lib /usr/bin /usr/lib /usr/share /usr/local/lib"
_WINDOWS = [os.environ["SYSTEMROOT"]] if os.name == "nt" else []
_SETTINGS = "~/.cache ~/.config/matplotlib ~/.config/fontconfig ~/.matplotlib ~/.ipython"


def _prefixes(folders: list[str | Path]) -> tuple[str, ...]:
    return tuple(os.path.join(os.path.realpath(os.path.expanduser(f)), "") for f in folders)


@cache
def _installed() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    python = [paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    if compiled_module := getattr(unicodedata, "__file__", None):  # Windows has them apart.
        python.append(os.path.dirname(compiled_module))
    packages: list[str | Path] = [
        site.getusersitepackages(),
        Path(np.__file__).parents[1],
        Path(sys.prefix, "share"),
    ]
    caches = [cache_folder() / "compiled", cache_folder() / "sources"]
    return _prefixes([*python, *packages, ROOT / "mkoa", ROOT / "pipeline", *caches])


@lru_cache(maxsize=64)
def _system(folder: str) -> tuple[str, ...]:
    """Those that the user does not work in."""
    folders = _prefixes([*_SYSTEM.split(), *_SETTINGS.split(), *_WINDOWS])
    return tuple(path for path in folders if not os.path.join(folder, "").startswith(path))


@lru_cache(maxsize=8192)
def _is_own(path: str, folder: str) -> bool:
    real = os.path.join(os.path.realpath(path), "")
    if real.startswith(_installed()) or {"site-packages", "dist-packages"} & set(Path(real).parts):
        return False
    is_system = real.startswith(_system(folder)) and not real.startswith("/dev/shm/")
    return not is_system and not real.startswith(os.path.join(sys.base_prefix, "lib", "python"))


def is_own(path: object) -> bool:
    """`path` is absolute, or a name such as "<frozen os>"."""
    return isinstance(path, str) and os.path.isabs(path) and _is_own(path, os.getcwd())
