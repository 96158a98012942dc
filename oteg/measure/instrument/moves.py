"""Times how long the router takes to move prefixes to other exits after a change."""

from collections.abc import Sequence

from oteg.emulator.writers import Announcement
from oteg.measure.instrument.probes import Move, find_move, longest_pause
from oteg.measure.instrument.rig import ExpectedTable, Rig, milliseconds, shared_exits_lost
from oteg.report.results import Sample


def moving(before: ExpectedTable, after: ExpectedTable) -> dict[int, int]:
    """The new exits of the prefixes whose traffic has to move: they are new, or lose an exit."""
    return {
        address: route.exits
        for address, route in after.items()
        if address not in before or before[address].exits & ~route.exits
    }


def as_sample(move: Move | None, start: int, label: str, prefixes: int) -> Sample:
    if move is None:
        return Sample(None, label, "the prefixes did not all move")
    if move.time < start:
        return Sample(None, label, "the prefixes moved before the event")
    details = {
        "resolution_ms": move.resolution / 1e6,
        "confirmed_ms": milliseconds(start, move.confirmed),
        "lost_probes": move.lost,
        "prefixes": prefixes,
    }
    return Sample(milliseconds(start, move.time), label, details=details)


class MoveTimer:
    """Times one change after another, and remembers which prefix was last. A method owns it."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._late: list[int] = []

    def watch_list(self, before: ExpectedTable, after: ExpectedTable) -> dict[int, int]:
        """In the order to probe them: those most likely to be the last come first."""
        wanted = moving(before, after)
        for address in self._rig.traffic.steer(shared_exits_lost(before, after), self._rig.chores):
            del wanted[address]
        if not wanted:
            return {}
        by_distance = sorted(wanted, key=lambda address: after[address].preference)
        near, far = by_distance[0], by_distance[-1]
        if self._rig.settings.destination != "all":
            address = near if self._rig.settings.destination == "near" else far
            return {address: wanted[address]}
        rest = sorted(wanted, key=lambda address: address * 0x9E3779B1 & 0xFFFFFFFF)  # scattered
        order = [*self._late, max(wanted), far, min(wanted), near, *rest]
        return {address: wanted[address] for address in order if address in wanted}

    def time(
        self,
        change: Sequence[Announcement],
        before: ExpectedTable,
        after: ExpectedTable,
        label: str,
    ) -> Sample:
        rig = self._rig
        wanted = self.watch_list(before, after)
        if not wanted:
            rig.apply(change, before, after)
            return Sample(None, label, "it did not use the equal-cost path that was to fail")
        interval = 1 / rig.settings.rate
        datagrams = rig.prepare(change)
        with rig.undisturbed():
            cpu = rig.device.cpu_ms()
            probes = rig.traffic.probe_until_moved(
                wanted,
                lambda: rig.send(datagrams),
                rig.chores,
                interval=interval,
                held_interval=interval,
                patience=rig.settings.patience,
            )
        move = find_move(probes, wanted)
        start = rig.first_sent()
        sample = as_sample(move, start, label, len(wanted))
        if move:
            sample.details["stall_ms"] = max(longest_pause(probes, move) / 1e6 - interval * 1000, 0)
            self._late = move.late[:1]
        if rig.emulator.churn is None:
            rig.settle()
            sample.details |= rig.cpu_since(cpu)
            if passed_on := rig.passed_on():
                sample.details["passed_on_ms"] = milliseconds(start, passed_on)
        whole = rig.settings.destination == "all"
        check = rig.check_forwarding if whole else rig.await_forwarding
        sample.void = sample.void or check(after, before)
        return sample
