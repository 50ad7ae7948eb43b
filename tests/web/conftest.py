import shutil

import pytest
from serving import EXAMPLE, running


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The folder that the server is given. The example plugin's program is in it."""
    folder = tmp_path_factory.mktemp("web") / "mine"
    folder.mkdir()
    shutil.copy(EXAMPLE / "bridge.toml", folder)
    return folder


@pytest.fixture(scope="session")
def address(folder, tmp_path_factory):
    """One server for all these tests, with the example plugin installed."""
    with running("--folder", folder, plugin_site=tmp_path_factory.mktemp("site")) as address:
        yield address
