"""pytest fixtures, loaded by pytest wherever this package is installed."""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from testbed.lab import Lab

LOG_LINES = 25


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "needs(*daemons): skip unless these daemons can run")


@pytest.fixture
def lab(request: pytest.FixtureRequest) -> Iterator["Lab"]:
    """An empty lab, cleared away afterwards. The test is skipped where none can be made.

    As an indirect parameter it takes the protocols to speak, such as "ospfv2,ospfv3".
    """
    from ospfd.errors import UserError
    from testbed import namespaces
    from testbed.drivers import driver_for
    from testbed.lab import Lab
    from testbed.programs import find_program

    try:
        find_program("ip")
        for mark in request.node.iter_markers("needs"):
            for name in mark.args:
                find_program(name) if name in ("nft", "snmpd") else driver_for(name).check()
        namespaces.gain_privileges()
        with namespaces.fresh():
            pass
    except UserError as error:
        pytest.skip(str(error))
    with Lab() as made:
        made.speak(*getattr(request, "param", "ospfv2").split(","))
        yield made


@pytest.hookimpl(wrapper=True, specname="pytest_runtest_makereport")
def pytest_attach_logs(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    made = getattr(item, "funcargs", {}).get("lab")
    if report.failed and report.when == "call" and made is not None and hasattr(made, "nodes"):
        for node in made.nodes.values():
            lines = node.log().splitlines()[-LOG_LINES:]
            report.sections.append((f"log of {node.name} ({node.daemon})", "\n".join(lines)))
    return report
