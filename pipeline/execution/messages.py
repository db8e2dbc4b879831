"""What a study and the process that has its workers say to each other."""

from enum import Enum, auto
from typing import NamedTuple


class Start(NamedTuple):
    address: str | None  # Of a cluster.
    folder: str | None  # Where a private Ray keeps its sockets and logs.
    num_cpus: int
    variables: dict[str, str]  # Of the environment, for the workers of Ray.
    signature: dict[str, str]  # What each worker of Ray must agree on.
    show_output: bool  # Whether to pass on what users' code prints.


class Submit(NamedTuple):
    number: int
    batch: bytes
    with_files: bool
    alone: bool  # Whether nothing may run beside it, not even a second attempt.


class Share(NamedTuple):
    """The user's files, for the batches that follow."""

    bundle: bytes


class Cores(NamedTuple):
    """Sent once Ray is up, and then about once a second."""

    total: int


class Printed(NamedTuple):
    text: str
    error: bool  # Whether it is for the error stream.


class Trouble(NamedTuple):
    """Ray or the pool failed, and the study cannot go on."""

    cause: str


class Refused(NamedTuple):
    """A worker has other code or versions."""

    how: str


class Death(Enum):
    """How the process that held a batch ended."""

    WITH_ITS_NODE = auto()
    OUT_OF_MEMORY = auto()
    UNKNOWN = auto()


class Done(NamedTuple):
    number: int
    answer: bytes | Refused | Death
