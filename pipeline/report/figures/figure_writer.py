"""Saves figures. That is half the work of a report, so a second process does its share."""

import pickle
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.report.figures import style
from pipeline.report.figures.fonts import PLAIN, Fonts, register
from pipeline.report.figures.style import Picture
from pipeline.support.child import Child, Ended, Parent

_SAVING: dict[str, dict[str, Any]] = {
    "png": {"dpi": 300, "pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}


class SavedPicture(NamedTuple):
    """A picture whose files are there once the writer has ended."""

    name: str
    caption: str
    png: Path


def save(folder: Path, picture: Picture) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for kind in picture.formats:
        picture.figure.savefig(folder / f"{picture.name}.{kind}", format=kind, **_SAVING[kind])


class FigureWriter:
    """Draw within it. What the helper has not begun by the end, or fails at, is saved here.

    Few figures are saved before a helper would have started, so they are not `helped`.
    """

    def __init__(self, fonts: Fonts = PLAIN, helped: bool = True) -> None:
        self._helped = helped
        self._fonts, self._drawing = fonts, style.drawing(fonts)
        self._waiting: deque[tuple[Path, Picture]] = deque()
        self._change, self._ending = threading.Condition(), False
        self._in_hand: tuple[Path, Picture] | None = None

    def add(self, folder: Path, pictures: Iterable[Picture]) -> list[SavedPicture]:
        saved = []
        for picture in pictures:
            saved.append(
                SavedPicture(picture.name, picture.caption, folder / f"{picture.name}.png")
            )
            with self._change:
                self._waiting.append((folder, picture))
                self._change.notify_all()
        return saved

    def _feed(self) -> None:
        """The helper speaks whenever it is free."""
        with suppress(Ended):
            while True:
                for _ in self._helper.receive(60):
                    with self._change:
                        self._in_hand = None
                        self._change.wait_for(lambda: self._waiting or self._ending)
                        if not self._waiting:
                            return
                        self._in_hand = self._waiting.pop()
                    self._helper.send(pickle.dumps(self._in_hand))

    def _next(self) -> tuple[Path, Picture] | None:
        with self._change:
            return self._waiting.popleft() if self._waiting else None

    def __enter__(self) -> "FigureWriter":
        if self._helped:
            self._helper = Child(__name__)
            self._helper.send(self._fonts)
            self._feeder = threading.Thread(target=self._feed, daemon=True)
            self._feeder.start()
        self._drawing.__enter__()
        return self

    def __exit__(self, error: Any, *_: Any) -> None:
        try:
            with self._change:
                self._ending = True
                self._change.notify_all()
            while not error and (job := self._next()):
                save(*job)
            if not error and self._in_hand:
                self._feeder.join()
                if self._in_hand:
                    save(*self._in_hand)
        finally:
            if self._helped:
                self._helper.close(0)
            self._drawing.__exit__(None, None, None)


def _help() -> None:
    parent = Parent()
    messages = parent.messages()
    fonts: Fonts = next(messages)
    register(fonts.files)
    with style.drawing(fonts):
        parent.send("free")
        for job in messages:
            save(*pickle.loads(job))
            parent.send("free")


if __name__ == "__main__":
    _help()
