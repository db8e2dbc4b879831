"""Where Hydra finds configs: ours, and then the user's."""

import io
from pathlib import Path

import yaml
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, OmegaConf

from pipeline.compat.released_names import first_configs
from pipeline.errors import UserError

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
OWN = "_own_"  # The choice of algorithm or suite that stands for one without a config.
_STAND_INS = {
    f"algorithm/{OWN}.yaml": "{}",
    f"suite/{OWN}.yaml": "{name: null, dim: null, functions: null}",
}


def folders(config_dir: Path | None) -> list[Path]:
    if config_dir and not config_dir.is_dir():
        raise UserError(f"--config-dir {config_dir} is not a folder")
    users = [
        folder.resolve() for folder in (config_dir, Path("conf")) if folder and folder.is_dir()
    ]
    return list(dict.fromkeys([CONF, *users]))


def _text(file: Path) -> str:
    data = file.read_bytes()
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise UserError(f"{file}, line {line}, is not UTF-8; save the file as UTF-8") from None


class Source(FileConfigSource):
    """Hydra's own misses `# @package` after a byte-order mark, a `---` or a comment."""

    @staticmethod
    def scheme() -> str:
        return "mkoa"

    def is_config(self, config_path: str) -> bool:
        name = self._normalize_file_name(config_path)
        if self.provider == "main" and Path(name) not in first_configs():
            return name in _STAND_INS
        return super().is_config(config_path)

    def load_config(self, config_path: str) -> ConfigResult:
        name = self._normalize_file_name(config_path)
        file = Path(self.path, name)
        text = _STAND_INS.get(name) or _text(file)
        try:
            config = OmegaConf.load(io.StringIO(text))
        except (yaml.YAMLError, OSError) as error:
            cause = " ".join(str(error).replace('in "<file>",', "at").split())
            raise UserError(f"{file} is not valid YAML: {cause}") from None
        if not isinstance(config, DictConfig):
            raise UserError(f"{file} must hold keys and values, such as `name: mine`")
        marks = [line for line in text.splitlines() if line.lstrip("#- ").startswith("@package")]
        header = self._get_header_dict("\n".join(line.lstrip("- ") for line in marks))
        if name.startswith("experiment/") and not header["package"] and set(config) != {"defaults"}:
            raise UserError(f"{file} must begin with the line: # @package _global_")
        return ConfigResult(self.provider, f"{self.scheme()}://{self.path}", config, header)


def loader(config_dir: Path | None) -> ConfigLoaderImpl:
    """One of our own, since the caller may be a Hydra program too."""
    Plugins.instance()  # This registers Hydra's sources.
    SourcesRegistry.instance().register(Source)
    path = ConfigSearchPathImpl()
    path.append("hydra", "pkg://hydra.conf")
    for number, folder in enumerate(folders(config_dir)):
        path.append("user" if number else "main", f"{Source.scheme()}://{folder}")
    path.append("later", f"{Source.scheme()}://{CONF}")
    path.append("schema", "structured://")
    return ConfigLoaderImpl(path)
