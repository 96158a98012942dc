"""Troubles a lab at random, heals it, and checks its routes and what its daemons hold on to."""

import os
import signal
import time
from collections.abc import Callable
from math import ceil
from pathlib import Path
from random import Random
from typing import NamedTuple

from testbed.chaos_hosts import Host, mistakes
from testbed.lab import Lab, Link
from testbed.node import Node
from testbed.verify import WrongRoute, expected_gateways
from testbed.waiting import Timeout

MEMORY_ALLOWANCE_KB = 2048
"""The allocator keeps some of what a burst needed; a leak would soon pass this."""
MOST_AT_ONCE = 4
SPELL = 60
"""After this many seconds of troubles the lab heals and is checked. What hosts did stays."""

Trouble = tuple[str, Callable[[], object]]
"""What was done, and how to undo it."""


class Footprint(NamedTuple):
    """What a daemon holds on to, or how much that grew. `run_chaos` takes it before and after."""

    memory_kb: int
    descriptors: int


class ChaosOutcome(NamedTuple):
    """What `run_chaos` returns once the lab has healed."""

    troubles: int
    growth: dict[str, Footprint]
    """Of each ospfd that was never killed."""
    excused: int
    """How many of ospf6d's routes were wrong in its known ways, over all checks."""

    @property
    def leaks(self) -> list[str]:
        grown = self.growth.items()
        return [name for name, g in grown if g.memory_kb > MEMORY_ALLOWANCE_KB or g.descriptors > 0]


def footprint(node: Node) -> Footprint:
    folder = Path(f"/proc/{node.processes[0].pid}")
    anonymous = (folder / "status").read_text().partition("RssAnon:")[2].split()[0]
    descriptors = []
    for _ in range(5):  # each reading of a kernel table has a socket for a moment
        descriptors.append(len(os.listdir(folder / "fd")))
        time.sleep(0.03)
    return Footprint(int(anonymous), min(descriptors))


def run_chaos(lab: Lab, seconds: float, seed: int, report: Callable[[str], None]) -> ChaosOutcome:
    """Raises Timeout if the routes are wrong after a spell, or UserError if a host lost its own."""
    rng = Random(seed)
    excused = _await_selection(lab, [])
    ours = [node for node in lab.nodes.values() if node.daemon == "ospfd"]
    learnt = expected_gateways(lab)
    hosts = [
        Host(node, family, learnt[node], rng)
        for node in ours
        if learnt[node]
        for family in node.families
    ]
    _await_selection(lab, hosts)  # before the footprints, since a first command takes memory
    before = {node: footprint(node) for node in ours[::2]}
    maker = _Troublemaker(lab, rng, spared=set(before), hosts=hosts)
    started, count = time.monotonic(), 0
    for spent in range(0, ceil(seconds), SPELL):
        end = time.monotonic() + min(SPELL, seconds - spent)
        under_way: list[Trouble] = []
        while time.monotonic() < end:
            if len(under_way) >= rng.randint(1, MOST_AT_ONCE):
                under_way.pop(rng.randrange(len(under_way)))[1]()
            under_way.append(rng.choice(maker.kinds)())
            count += 1
            report(f"{time.monotonic() - started:6.1f} s  {under_way[-1][0]}")
            for host in rng.choices(hosts, k=3) if hosts else ():
                report(f"{time.monotonic() - started:6.1f} s  {host.change()}")
                time.sleep(rng.uniform(0, 0.05))
            time.sleep(rng.uniform(0.1, 3))
        for _, undo in under_way:
            undo()
        excused += _await_selection(lab, hosts)
        for node in before:  # the history is bounded, but would look like a leak while it fills
            node.cli(lab.protocols[0].spell("show ip ospf events").replace("show", "clear"))
    for host in hosts:
        host.clean_up()
    excused += _await_selection(lab, [])
    after = {node: footprint(node) for node in before}
    growth = {
        n.name: Footprint(*(a - b for a, b in zip(after[n], before[n], strict=True)))
        for n in before
    }
    return ChaosOutcome(count, growth, excused)


def _await_selection(lab: Lab, hosts: list[Host], timeout: float = 180) -> int:
    """Returns how many routes are excused."""
    excused: list[WrongRoute] = []
    try:
        lab.wait_until(lambda: not any(mistakes(lab, hosts, excused)), timeout=timeout)
    except Timeout:
        if found := list(mistakes(lab, hosts, excused)):
            examples = "; ".join(found[:3])
            raise Timeout(
                f"{len(found)} routes are wrong after {timeout:g} s: {examples}"
            ) from None
    for host in hosts:
        host.check_nothing_changed()
    return len(excused)


class _Troublemaker:
    """Causes one trouble at each call of one of its `kinds`. `run_chaos` owns it."""

    def __init__(self, lab: Lab, rng: Random, spared: set[Node], hosts: list[Host]) -> None:
        self._lab, self._rng, self._spared, self._hosts = lab, rng, spared, hosts
        self._nodes = list(lab.nodes.values())
        self.kinds = [self._flap, self._flap, self._lose, self._partition, self._kill, self._pause]
        self.kinds += [self._borrow] * bool(hosts)

    def _borrow(self) -> Trouble:
        host = self._rng.choice(self._hosts)
        working = [p for k in self._lab.links if k.is_up for p in k.ports if p.node is host.node]
        done = host.borrow_port(self._rng.choice(working).name) if working else host.change()
        return done, lambda: None

    def _flap(self) -> Trouble:
        link = self._rng.choice(self._lab.links)
        link.down()
        return f"{_name(link)} goes down", link.up

    def _lose(self) -> Trouble:
        links = self._rng.sample(self._lab.links, max(1, len(self._lab.links) // 5))
        return f"{len(links)} links lose 20%", _losing(links, 20)

    def _partition(self) -> Trouble:
        side = set(self._rng.sample(self._nodes, max(1, len(self._nodes) // 4)))
        cut = [link for link in self._lab.links if len({p.node in side for p in link.ports}) == 2]
        return f"{len(side)} routers are cut off", _losing(cut, 100)

    def _kill(self) -> Trouble:
        node = self._rng.choice([node for node in self._nodes if node not in self._spared])
        node.stop(signal.SIGKILL)
        return f"{node} ({node.daemon}) is killed", lambda: None if node.running else node.start()

    def _pause(self) -> Trouble:
        node = self._rng.choice(self._nodes)
        node.send_signal(signal.SIGSTOP)
        return f"{node} ({node.daemon}) is stopped", lambda: node.send_signal(signal.SIGCONT)


def _losing(links: list[Link], percent: int) -> Callable[[], None]:
    def set_loss(share: int = 0) -> None:
        for link in links:
            link.lose(share)

    set_loss(percent)
    return set_loss


def _name(link: Link) -> str:
    return " - ".join(port.node.name for port in link.ports)
