"""The list of the files that we wrote into an output folder, by which we know them from users'."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePath
from typing import Any

NAME = ".contents.json"


def file_hash(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _is_inside(name: str) -> bool:
    path = PurePath(name)
    return not path.anchor and ".." not in path.parts


@dataclass(frozen=True)
class Contents:
    inputs: str | None = None  # A hash of all that the files were made from.
    files: dict[str, str] = field(default_factory=dict)  # The hash of each, by its name.
    result: Any = ""  # What the terminal showed.
    # While files are being replaced, the hashes of the old ones, since either may stand there.
    replaced: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> "Contents":
        """Empty if the folder has no such list."""
        with suppress(OSError, ValueError, TypeError):
            contents = cls(**json.loads((folder / NAME).read_text("utf-8")))
            if all(map(_is_inside, contents.files | contents.replaced)):
                return contents
        return cls()

    def write(self, folder: Path, draft: Path) -> None:
        """By way of the `draft` folder, so that it is never half written."""
        (draft / NAME).write_text(json.dumps(asdict(self)), "utf-8")
        (draft / NAME).replace(folder / NAME)

    def names(self) -> list[str]:
        return list(self.files | self.replaced)

    def unchanged(self, folder: Path) -> dict[str, str]:
        """The files that are still as we wrote them, with their hashes."""
        found = {}
        for name in self.names():
            file = folder / name
            if file.is_file() and not file.is_symlink():
                present = file_hash(file)
                if present in (self.files.get(name), self.replaced.get(name)):
                    found[name] = present
        return found
