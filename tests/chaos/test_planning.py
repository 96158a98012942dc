"""The planner and the map give the daemon's answers, and the comparison notices if they do not."""

from collections import Counter

import pytest

from oteg.plan.forwarding import external
from tests.chaos.planning import disagreements, random_network, start_browser
from tests.view.browser import is_installed


@pytest.fixture(scope="module")
def browser():
    if not is_installed():
        pytest.skip("needs the packages chromium and chromium-driver")
    started = start_browser()
    yield started
    started.driver.quit()


@pytest.mark.parametrize("seed", [2, 4, 6, 43, 51, 55, 79, 637])
def test_every_route_in_every_single_failure(browser, seed):
    counts = Counter()
    assert list(disagreements(random_network(seed), browser, counts)) == []
    assert counts["failures"] > 5


def test_a_planted_fault_is_found(browser, monkeypatch):
    monkeypatch.setattr(external.Contest, "_translation", lambda *_: [])
    assert "and whatif" in next(disagreements(random_network(55), browser, Counter()))
