import gc
import json
import os
import shutil
import tarfile

import pytest
from commands import DATA, Folder, figures_skipped, missing
from hypothesis import settings

from mkoa.adapters.matlab import installed
from pipeline.planning import config_search
from pipeline.support.child import Child

for variable in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI"):
    os.environ.pop(variable, None)
os.environ |= {"MLFLOW_DISABLE_TELEMETRY": "true", "DVC_NO_ANALYTICS": "1"}
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # As the command does. With so many modules, each collection is slow.


def pytest_collection_modifyitems(items):
    """Files with servers go first, so that no core waits for a long one at the end."""
    slow = {item.path for item in items if item.get_closest_marker("servers")}
    items.sort(key=lambda item: item.path not in slow)


@pytest.fixture(scope="session", autouse=True)
def shared_configs():
    """Hydra takes 0.1 s for each choice of configs, so tests share those of the package."""
    make_loader, composed = config_search.loader, {}

    def loader(config_dir):
        made = make_loader(config_dir)
        compose = made.load_configuration

        def compose_once(name, choices, mode):
            if tuple(choices) not in composed:
                composed[tuple(choices)] = compose(name, choices, mode)
            return composed[tuple(choices)]

        if config_search.folders(config_dir) == [config_search.CONF]:
            made.load_configuration = compose_once
        return made

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(config_search, "loader", loader)
        yield


@pytest.fixture(autouse=True)
def no_choice_of_matlab():
    """A plan sets it for the rest of its process."""
    yield
    installed.choose(None)


@pytest.fixture
def folder(tmp_path):
    own = Folder(tmp_path)
    yield own
    own.close()


@pytest.fixture
def here(folder, monkeypatch):
    """A user's folder that is also the current one."""
    monkeypatch.chdir(folder.path)
    return folder


@pytest.fixture
def no_figures():
    with figures_skipped():
        yield


@pytest.fixture
def no_helper(monkeypatch):
    """Figures are then saved in this process."""
    monkeypatch.setattr(
        "pipeline.report.figures.figure_writer.Child", lambda _: Child("no_such_module")
    )


@pytest.fixture
def octave():
    if not installed.find(installed.OCTAVE):
        missing("Octave")


def _unpacked(folder, commit):
    with tarfile.open(DATA / f"release-{commit}.tar.xz") as archive:
        archive.extractall(folder.path, filter="data")
    folder.commands = json.loads((folder.path / "commands.json").read_text())
    return folder


@pytest.fixture
def released(here):
    """A folder as release f3ebc75 left it, with the commands that were run there."""
    return _unpacked(here, "f3ebc75")


@pytest.fixture
def second_release(here):
    """The same for release 2b3f6f3."""
    return _unpacked(here, "2b3f6f3")


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        missing("Chromium")
    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=program, args=flags)
