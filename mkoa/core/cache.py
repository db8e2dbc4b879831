"""The folder for what can be made again, but takes time to make."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Where machine code is kept: `MKOA_CACHE_DIR`, else the user's cache."""
    return Path(os.environ.get("MKOA_CACHE_DIR") or platformdirs.user_cache_dir("mkoa"))
