"""Python's values as MATLAB code."""

import os
from pathlib import Path
from typing import Any

import numpy as np


def literal(value: Any) -> str:
    """Text goes as the numbers of its bytes, so it stays text."""
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, str | Path):
        return f"mkoa_text([{' '.join(map(str, os.fsencode(value)))}])"
    if isinstance(value, dict):
        return f"struct({', '.join(f'{literal(k)}, {{{literal(v)}}}' for k, v in value.items())})"
    if isinstance(value, list | tuple | np.ndarray):
        plain = not any(isinstance(item, str | dict) for item in value)
        rows = "; " if plain and len(value) and np.ndim(value[0]) else ", "
        return ("[%s]" if plain else "{%s}") % rows.join(map(literal, value))
    return "[]" if value is None else repr(float(value))
