"""Options and fixtures of the whole suite."""

import os
import sys
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("OSPFD_DATA", ROOT.parent / "shared" / "data"))

settings.register_profile("default", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("default")


def import_sources_only(path):
    if not Path(path).is_relative_to(ROOT / "ospfd") and not Path(path).is_relative_to(
        ROOT / "oteg"
    ):
        raise ImportError(path)
    return FileFinder(path, (SourceFileLoader, SOURCE_SUFFIXES))


if os.environ.get("OSPFD_INTERPRETED"):
    sys.path_hooks.insert(0, import_sources_only)
    sys.path_importer_cache.clear()


@pytest.fixture(scope="session")
def data():
    """The folder of public topologies, captures and configurations."""
    if not DATA.is_dir():
        pytest.skip(f"the public data is not in {DATA} (set OSPFD_DATA)")
    return DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skipped test is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture
def network():
    from tests.stories import Story  # only now, so that OSPFD_INTERPRETED has taken effect

    return Story()
