"""Options and fixtures of the whole suite."""

import os
import signal
import sys
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("OSPFD_DATA", ROOT.parent / "shared" / "data"))
LEFT_OUT = {
    "ospfv2_only": ("v3-ipv4", "v3-ipv6"),
    "ipv4_only": ("v3-ipv6",),
    "not_rfc_5838": ("v3-ipv4",),
}

settings.register_profile("default", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("default")
# A shell starts a background job with SIGINT ignored, which the programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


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


def pytest_generate_tests(metafunc):
    """A story that is marked `every_version` runs over each, unless a mark gives a reason."""
    marks = {mark.name: mark for mark in metafunc.definition.iter_markers()}
    if "every_version" in marks and "version" in metafunc.fixturenames:
        from tests.stories import VERSIONS

        versions = VERSIONS
        for name in marks.keys() & LEFT_OUT:
            assert marks[name].args, f"{name} needs a reason"
            versions = [each for each in versions if each not in LEFT_OUT[name]]
        metafunc.parametrize("version", versions)


@pytest.fixture
def version():
    return "v2"


@pytest.fixture
def network(version):
    from tests.stories import story_in  # only now, so that OSPFD_INTERPRETED has taken effect

    return story_in(version)
