"""The standby's rules, and the sequence ceiling that is stored ahead of need."""

import threading
from concurrent.futures import Future
from contextlib import closing
from itertools import count

import pytest

from ospfd.daemon.sequence_lease import SequenceLease
from ospfd.linux import standby
from ospfd.linux.standby import Standby, may_wait
from ospfd.net.host import Datagram
from ospfd.protocol.packets.authentication import SequenceClock

SIGNED, PLAIN = (Datagram(2, 1, 2, b"\2" + bytes(14) + bytes([kind]) + bytes(8)) for kind in (2, 0))


def test_it_serves_again_and_again_during_a_wait_and_only_then():
    served, enough, inside = [], threading.Event(), False

    def serve():
        served.append(inside)
        if len(served) >= 3:
            enough.set()

    with closing(Standby(serve)) as relief, relief.on_duty():
        inside = True
        assert may_wait(enough.wait, 60)
        inside = False
        threading.Event().wait(5 * standby.PATIENCE)  # overdue, but the router is ours
        relief.end_turn()
    assert all(served)


def test_short_waits_add_up(monkeypatch):
    ticks, served = count(), []
    monkeypatch.setattr(standby, "monotonic", lambda: 1e9 + next(ticks) * standby.PATIENCE / 10)
    with closing(Standby(lambda: served.append(True))) as relief, relief.on_duty():
        for _ in range(50):
            may_wait(int)
            relief.end_turn()
        assert not served
        for _ in range(50):
            may_wait(int)
        assert served


def test_a_fault_in_the_standby_ends_the_turn_and_not_the_call():
    failed = threading.Event()

    def serve():
        failed.set()
        raise OSError("not the kernel's")

    with closing(Standby(serve)) as relief, relief.on_duty():
        assert may_wait(failed.wait, 60)
        with pytest.raises(OSError, match="not the kernel's"):
            relief.end_turn()


class SlowDisk:
    """Stands in for `StateFiles`: a write lasts until `finish`."""

    def __init__(self, ceiling):
        self.ceiling, self.writes = ceiling, []

    def sequence_floor(self):
        return self.ceiling

    def save_sequence_ceiling(self, ceiling):
        self.ceiling = ceiling

    def soon(self, save, value):
        self.writes.append((Future(), save, value))
        return self.writes[-1][0]

    def finish(self):
        while self.writes:
            future, save, value = self.writes.pop()
            future.set_result(save(value))


@pytest.mark.parametrize("floor", [0, 2_000_000_000])
@pytest.mark.parametrize(("write_time", "ever_held"), [(300, False), (1500, True)])
def test_no_number_leaves_before_a_higher_ceiling_is_stored(floor, write_time, ever_held):
    disk, wall_clock = SlowDisk(floor), 1_700_000_000.5
    lease = SequenceLease(disk, 50, wall_clock)
    clock = SequenceClock(50, wall_clock, lease.first)
    assert clock.number(50) >= floor
    assert lease.release([SIGNED, PLAIN], 50) == [PLAIN]
    disk.finish()
    assert lease.release([], 51) == [SIGNED]
    held = writing = 0
    for now in range(60, 20_000, 10):
        sent = lease.release([SIGNED, PLAIN], now)
        assert PLAIN in sent
        assert SIGNED not in sent or clock.number(now) < disk.ceiling
        held += SIGNED not in sent
        writing = writing + 10 if disk.writes else 0
        if writing >= write_time:
            disk.finish()
    assert bool(held) == ever_held
