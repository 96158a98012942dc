"""The processor time of a router that holds a database and has nothing to do."""

import time

from ospfd.errors import UserError
from oteg.measure.instrument.rig import Rig
from oteg.report.results import Sample, SampleStream


def idle(rig: Rig) -> SampleStream:
    """Milliseconds of processor time a second; 10 is one percent of a core."""
    if rig.device.cpu_ms() is None:
        raise UserError("this test reads the router's processor time: give --pid")
    rig.converge()
    rig.settle(min(rig.settings.seconds, 3))  # timers that the start-up left running
    routes = rig.routes()
    while True:
        start, cpu = time.monotonic(), rig.device.cpu_ms()
        rig.emulator.run_for(rig.settings.seconds)
        ms = rig.cpu_since(cpu)["cpu_ms"] / (time.monotonic() - start)
        yield Sample(ms, "", rig.check_forwarding(routes, routes), {"cpu_percent": ms / 10})
