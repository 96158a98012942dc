"""The lock names one version of everything that the Makefile installs. ``make lock`` renews it."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.conftest import ROOT

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
WANTED = [
    *PYPROJECT["build-system"]["requires"],
    *PYPROJECT["project"]["dependencies"],
    *(each for extra in PYPROJECT["project"]["optional-dependencies"].values() for each in extra),
]
LINES = (ROOT / "requirements.lock").read_text().splitlines()
LOCKED = [Requirement(line) for line in LINES if not line.startswith("#")]


def test_each_line_of_the_lock_is_an_exact_version_and_names_no_place():
    for pin in LOCKED:
        assert [clause.operator for clause in pin.specifier] == ["=="], pin
    assert not [line for line in LINES if "/" in line]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
def test_the_lock_satisfies_every_requirement(python):
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    versions = {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in LOCKED
        if pin.marker is None or pin.marker.evaluate(environment)
    }
    for wanted in map(Requirement, WANTED):
        version = versions.get(canonicalize_name(wanted.name))
        assert version, f'{wanted} is not in the lock (run "make lock RENEW=")'
        assert version in wanted.specifier, f'{wanted} is locked at {version} (run "make lock")'
