"""The keys of a study, with their defaults and their meanings."""

from pathlib import Path
from typing import Any, NamedTuple

import yaml

from pipeline.model.jobs import keys_of
from pipeline.planning import config_search

_MEANINGS = Path(__file__).with_suffix(".yaml")


class Key(NamedTuple):
    name: str
    default: str  # As one would type it. Empty if it has none.
    meaning: str


def _read(file: Path) -> Any:
    return yaml.safe_load(file.read_text("utf-8"))


def _typed(value: Any) -> str:
    if value in (None, [], {}):
        return ""
    if isinstance(value, list):
        return f"[{','.join(value)}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def by_topic() -> dict[str, list[Key]]:
    config = _read(config_search.CONF / "config.yaml")
    defaults = keys_of(config | {"seed": _read(config_search.CONF / "seed" / "default.yaml")})
    for choice in config["defaults"]:
        if isinstance(choice, dict):
            defaults |= choice
    return {
        topic: [Key(name, _typed(defaults.get(name)), text) for name, text in meanings.items()]
        for topic, meanings in _read(_MEANINGS).items()
    }
