import tempfile
from pathlib import Path

import pytest

RELEASES = sorted(inputs.parent for inputs in Path(__file__).parent.glob("*/inputs"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of each release in turn."""
    return request.param


@pytest.fixture
def lab_folder(lab, monkeypatch):
    """Where ``testbed up`` will keep its lab."""
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        monkeypatch.setenv("TESTBED_HOME", home)
        yield Path(home, "default")
