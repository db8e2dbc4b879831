"""The page's links to MLflow. Their address may be known only after the page is written."""

import html
import re
from contextlib import suppress
from pathlib import Path

_LINK = re.compile(r'<a class="mlflow" data-view="(\w+)"(?: hidden| href="([^"]*)-\1")')


def address_in(page: Path) -> str:
    with suppress(OSError, UnicodeError):
        if found := _LINK.search(page.read_text("utf-8")):
            return html.unescape(found[2] or "")
    return ""


def linked(page: str, address: str) -> str:
    """With each link set to its function's view at `address`, or hidden if there is none."""

    def link(found: re.Match[str]) -> str:
        target = f'href="{html.escape(address)}-{found[1]}"' if address else "hidden"
        return f'<a class="mlflow" data-view="{found[1]}" {target}'

    return _LINK.sub(link, page)
