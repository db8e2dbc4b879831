"""What an adapter offers for a language other than Python, whose files another program runs."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mkoa.adapters.arguments import Guess
from mkoa.adapters.signature_adapter import SignatureAdapter
from mkoa.problems.problem import Problem
from mkoa.revisions import CodePart, Release


class ForeignError(RuntimeError):
    """Code in another language failed. The message has its file and line, so show no traceback."""

    returncode: int | None = None  # If its program ended.


class FileAlgorithm(SignatureAdapter):
    """An algorithm that is one file, and has that file's name."""

    wants_outputs = False  # Whether to ask for what it returns, which may be an error.

    @abstractmethod
    def reads_files(self) -> bool:
        """Whether its code could."""

    @abstractmethod
    def program_name(self) -> str:
        """Of the program that runs it, with its version."""


@dataclass(frozen=True)
class ProblemSetup:
    """What a user says of a problem beside its file."""

    passes_function: bool = False  # Whether the file gets the function's name or number.
    dim: int | None = None
    bounds: Any = None
    args: Sequence[Any] = ()  # Further inputs. A `Path` stands for the data in that file.
    outputs: Sequence[str] = ()  # What each output of an objective is.
    description: Mapping[str, Any] = field(default_factory=dict)  # For the `Problem`.


@dataclass(frozen=True)
class Language:
    name: str
    suffix: str  # Of its files.
    algorithm: type[FileAlgorithm]
    of_file: Callable[[Path, str], FileAlgorithm]  # With its call.
    # From a file, the names of the user's parameters, and whether all bounds are equal.
    guesses: Callable[[Path, Collection[str], bool], Iterator[Guess]]
    companions: Callable[[Path], list[Path]]  # A file, with all that it may use.
    meaning: Callable[[Path], str]  # A file's code, without comments.
    # From a file and the functions that a user chose in it, if any: the names of its problems.
    problem_names: Callable[[Path, list[str], ProblemSetup], list[str]]
    # From a file, one of those names and a seed.
    open_problem: Callable[[Path, str, int, ProblemSetup], AbstractContextManager[Problem]]
    problem_revision: Callable[[Release], str]
    parts: tuple[CodePart, ...]  # The adapter's code that decides results.
    package: str  # The files that it opens are not those of a user's code.
    variables: tuple[str, ...]  # Of the environment, which a study sets for its workers too.
    cores_per_run: Callable[[], int]
    close_idle: Callable[[], None]  # Ends the programs that this process keeps for later.
    launcher: str  # The module that starts its program, which is not one of the user's.
