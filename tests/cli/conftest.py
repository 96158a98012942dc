import pytest


@pytest.fixture
async def daemon(network, nursery, tmp_path, mock_clock):
    """r1, in a triangle with r2 on eth0 and r3 on eth1. Time passes only when a test says so."""
    from tests.cli.console import SimulatedDaemon

    r1, *_ = network.ring("r1", "r2", "r3")
    network.converge()
    daemon = SimulatedDaemon(r1, tmp_path)
    await nursery.start(daemon.serve)
    return daemon


@pytest.fixture
async def console(daemon, nursery):
    return await daemon.console(nursery)
