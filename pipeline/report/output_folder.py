"""Whether a report may be written into a folder."""

from pathlib import Path

from pipeline.errors import UserError
from pipeline.report.contents import Contents
from pipeline.report.user_files import refuse_clashes
from pipeline.storage import manifest


def _holds_a_study(folder: Path) -> bool:
    """A copy may lack the hidden list of contents, and a first report may have been cut off."""
    if Contents.read(folder).files:
        return True
    try:
        manifest.read(folder)
    except UserError:
        return False
    return True


def check_output(folder: Path) -> None:
    if not _holds_a_study(folder):
        refuse_clashes(folder)
