"""A stored run. Its fields are those of the store's format, so none is ever renamed."""

from typing import Final, Literal

Status = Literal["ok", "error", "timeout", "crashed", "skipped", "lost"]
# The machine ended the run. That says nothing of the algorithm, so the analysis leaves it out.
LOST: Final = "lost"
