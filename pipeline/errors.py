"""Errors that the user can mend, and text that is safe to show."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

RESUME = "Finished runs are stored; the same command goes on from there."
_PASSWORD = re.compile(r"(://[^/:@\s]*:)\S*@")
_SECRET_IN_QUERY = re.compile(r"(?i)([?&;](?:password|passwd|pwd|token|secret)=)[^&;\s'\"]+")


class UserError(Exception):
    """Bad input, or a fault of the environment. Its message says what is wrong and what to do.

    Examples
    --------
    >>> try:
    ...     pipeline.run("suite.dim=7")
    ... except pipeline.UserError as error:
    ...     print(error)
    """


@contextmanager
def checking(subject: str = "") -> Iterator[None]:
    """Turn the library's complaints about arguments into a `UserError`."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise UserError(f"{subject}: {error}" if subject else str(error)) from None


def redact(text: str) -> str:
    """Hide the password of any address in `text`."""
    return _SECRET_IN_QUERY.sub(r"\1***", _PASSWORD.sub(r"\1***@", text))


def first_line(error: BaseException) -> str:
    """Of a library's message, without its full stop, to stand within a sentence of ours."""
    return str(error).strip().split("\n")[0].rstrip(".")
