"""Optional libraries are installed past our bounds, and we rely on more than they promise."""

import warnings
from functools import cache

from mkoa.core.fingerprint import version

# The series of each, as in pyproject.toml.
TESTED = {"mealpy": "3.0", "minionpy": "1.9"}


@cache
def warn_if_untested(package: str) -> None:
    installed, series = version(package), TESTED[package]
    if not f"{installed}.".startswith(f"{series}."):
        warnings.warn(
            f"mkoa was tested with {package} {series}, and may use {package} {installed} wrongly; "
            f'install the tested version with: pip install "{package}=={series}.*"',
            stacklevel=1,
        )
