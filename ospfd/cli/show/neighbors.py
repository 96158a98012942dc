"""``show ip ospf neighbor``, with why one does not come up, and ``show bfd peers``."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ospfd.cli.show.report import Lines, clock, due_in, elapsed, short_area, table
from ospfd.cli.show.subjects import address_or_none, interfaces_named, neighbors_named, ospf_of
from ospfd.net.ip import IpAddress, format_address
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.transitions import NeighborState
from ospfd.router.bfd_session import BfdSession
from ospfd.router.views import OspfView, RouterView

REFUSALS_SHOWN_FOR = 300
"""Seconds. A sender that has been silent for longer is taken to be gone."""


@dataclass(frozen=True)
class Change:
    """One change of a neighbor's state, and its cause."""

    ago: float
    old: str
    new: str
    cause: str


@dataclass(frozen=True)
class NeighborStatus:
    """One neighbor, with its timers, lists and history."""

    router_id: str | None
    """None for a configured neighbor that has not been heard."""
    address: str
    interface: str
    area: str
    state: str
    role: str | None
    """DR, BDR or DROTHER, on a network that elects."""
    priority: int
    dr: str
    backup_dr: str
    options: int
    interface_id: int | None
    """From its Hellos, in OSPFv3."""
    configured: bool
    dead_in: float | None
    in_state_for: float
    state_changes: int
    helped: bool
    request_list: int
    retransmission_list: int
    retransmissions: int
    history: list[Change]

    @property
    def ios_state(self) -> str:
        return self.state.upper().replace("-", "")


@dataclass(frozen=True)
class Problem:
    """Why a router on one of our links does not become adjacent."""

    interface: str
    address: str
    router_id: str | None
    reason: str

    def text(self) -> str:
        router_id = f" (router ID {self.router_id})" if self.router_id else ""
        return f"  {self.interface}: {self.address}{router_id} {self.reason}"


@dataclass(frozen=True)
class Neighbors:
    """The answer to ``show ip ospf neighbor``."""

    neighbors: list[NeighborStatus]
    problems: list[Problem]
    lost: list[NeighborStatus]
    """Those that have gone Down lately."""

    def text(self) -> Lines:
        width = max([15, *(len(n.address) for n in self.neighbors)])
        yield f"Neighbor ID     Pri   State           Dead Time   {'Address':<{width}} Interface"
        for n in self.neighbors:
            state = f"{n.ios_state}/{n.role or '  -'}"
            dead = "-" if n.dead_in is None else clock(n.dead_in)
            start = f"{n.router_id or 'N/A':<15} {n.priority:>3}   {state:<15} {dead:<11}"
            yield f"{start} {n.address:<{width}} {n.interface}"
        if self.problems:
            yield from ("", "Problems:")
            yield from (problem.text() for problem in self.problems)


class NeighborDetails(Neighbors):
    """The same answer, rendered for ``detail``."""

    def text(self) -> Lines:
        """Only lines that IOS has: ntc-templates refuses any other."""
        in_area: Counter[str] = Counter()
        for number, n in enumerate(self.neighbors, 1):
            in_area[n.area] += 1
            yield f" Neighbor {n.router_id or 'N/A'}, interface address {n.address}"
            yield f"    In the area {short_area(n.area)} via interface {n.interface}"
            state = f"State is {n.ios_state}, {n.state_changes} state changes"
            yield f"    Neighbor priority is {n.priority}, {state}"
            yield f"    DR is {n.dr} BDR is {n.backup_dr}"
            yield f"    Options is 0x{n.options:02X}"
            if n.dead_in is not None:
                yield f"    Dead timer due in {clock(n.dead_in)}"
            if n.state in (NeighborState.FULL.label, NeighborState.TWO_WAY.label):
                yield f"    Neighbor is up for {clock(n.in_state_for)}"
            yield (
                f"    Index {in_area[n.area]}/{number},"
                f" retransmission queue length {n.retransmission_list},"
                f" number of retransmission {n.retransmissions}"
            )


class NeighborHistories(Neighbors):
    """The same answer, rendered for ``history``."""

    def text(self) -> Lines:
        for n in (*self.neighbors, *self.lost):
            helped = ", helped through a graceful restart" if n.helped else ""
            yield f"Neighbor {n.router_id or n.address} on {n.interface} is {n.state}{helped}"
            rows = [
                (clock(change.ago), change.old, change.new, change.cause) for change in n.history
            ]
            yield from (f"  {line}" for line in table(("Ago", "From", "To", "Cause"), rows))


def show_neighbors(
    router: RouterView, now: float, name: str | None, peer: IpAddress | None, view: type[Neighbors]
) -> Neighbors:
    ospf = ospf_of(router)
    problems = [
        Problem(interface.name, format_address(address), address_or_none(router_id), reason)
        for interface in interfaces_named(ospf, name)
        for address, router_id, reason in _problems(ospf, interface, now)
        if peer in (None, address, router_id)
    ]
    names = {each.name for each in interfaces_named(ospf, name)}
    lost = [
        _status(ospf, n, now)
        for n in ospf.lost_neighbors(now)
        if (name is None or n.interface.name in names) and peer in (None, n.router_id, n.address)
    ]
    return view([_status(ospf, n, now) for n in neighbors_named(ospf, name, peer)], problems, lost)


def _status(ospf: OspfView, neighbor: Neighbor, now: float) -> NeighborStatus:
    interface = neighbor.interface
    roles = {interface.backup_dr: "BDR", interface.dr: "DR", 0: "DROTHER"}  # 0: none is known
    return NeighborStatus(
        router_id=address_or_none(neighbor.router_id),
        address=format_address(neighbor.address),
        interface=interface.name,
        area=format_address(interface.area.id),
        state=neighbor.state.label,
        role=roles.get(neighbor.identity, "DROTHER") if interface.type.elects_dr else None,
        priority=neighbor.priority,
        dr=format_address(neighbor.dr),
        backup_dr=format_address(neighbor.backup_dr),
        options=neighbor.options,
        interface_id=neighbor.interface_id or None,
        configured=any(address == neighbor.address for address, _ in interface.settings.neighbors),
        dead_in=None
        if neighbor.state is NeighborState.DOWN and not neighbor.helped
        else due_in(ospf.dead_at(neighbor), now),
        in_state_for=elapsed(neighbor.since, now),
        state_changes=neighbor.state_changes,
        helped=neighbor.helped,
        request_list=len(neighbor.request_list),
        retransmission_list=len(neighbor.retransmission_list),
        retransmissions=neighbor.retransmissions,
        history=[
            Change(elapsed(each.time, now), each.old.label, each.new.label, each.cause)
            for each in neighbor.transitions
        ],
    )


def _problems(ospf: OspfView, interface: Interface, now: float) -> Iterator[tuple[int, int, str]]:
    """Each with an address and a router ID. A sender whose Hellos are refused is no neighbor."""
    if interface.settings.problem and interface.settings.up:
        yield interface.address, 0, f"is silent: {interface.settings.problem}"
    refused = {
        source: refusal
        for source, refusal in interface.refusals_to_tell.items()
        if now < refusal.time + REFUSALS_SHOWN_FOR
    }
    for source, refusal in refused.items():
        ago = int(elapsed(refusal.time, now))
        yield source, refusal.router_id, f"was refused {ago} s ago: {refusal.detail}"
    for neighbor in interface.neighbors.values():
        reason = neighbor.problem or _why_stuck(ospf, neighbor, now)
        if reason and neighbor.address not in refused:
            yield neighbor.address, neighbor.router_id, reason


def _why_stuck(ospf: OspfView, neighbor: Neighbor, now: float) -> str | None:
    """For the faults that no packet states: all that shows is a state lasting too long."""
    interface, state = neighbor.interface, neighbor.state
    if neighbor.helped or now < neighbor.since + 2 * interface.settings.hello_period:
        return None
    if state <= NeighborState.ATTEMPT and ospf.sends_hellos_to(neighbor):
        return "is configured, but does not answer our Hellos"
    if state is NeighborState.INIT:
        return "stays in Init: it does not hear our Hellos, or refuses them (see its log)"
    if state is NeighborState.TWO_WAY and not (interface.dr or interface.settings.priority):
        return "stays in 2-Way: there is no DR, as its priority is 0 and ours is 0 (raise one)"
    if state is NeighborState.EXSTART:
        return "stays in ExStart: it does not answer our database descriptions (compare the MTUs)"
    return None


@dataclass(frozen=True)
class BfdPeer:
    """One BFD session."""

    address: str
    interface: str
    router_id: str
    state: str
    remote_state: str
    in_state_for: float
    diagnostic: str
    discriminator: int
    remote_discriminator: int
    multiplier: int
    remote_multiplier: int
    transmit_interval_ms: float
    detection_time_ms: float


@dataclass(frozen=True)
class BfdPeers:
    """The answer to ``show bfd peers``."""

    peers: list[BfdPeer]

    def text(self) -> Lines:
        headings = ("Peer", "Interface", "State", "Remote", "For", ">Tx ms", ">Detect ms")
        rows = [
            (
                *(p.address, p.interface, p.state, p.remote_state, clock(p.in_state_for)),
                *(f"{p.transmit_interval_ms:g}", f"{p.detection_time_ms:g}"),
                *(f"{p.discriminator}/{p.remote_discriminator}", p.diagnostic),
            )
            for p in self.peers
        ]
        return table((*headings, "LD/RD", "Diagnostic"), rows)


def show_bfd_peers(router: RouterView, now: float) -> BfdPeers:
    sessions = router.bfd_sessions
    return BfdPeers([_bfd_peer(sessions[key], now) for key in sorted(sessions)])


def _bfd_peer(session: BfdSession, now: float) -> BfdPeer:
    neighbor = session.neighbor
    return BfdPeer(
        address=format_address(neighbor.address),
        interface=neighbor.interface.name,
        router_id=format_address(neighbor.router_id),
        state=session.state.name.title().replace("_", ""),
        remote_state=session.remote.state.name.title().replace("_", ""),
        in_state_for=elapsed(session.since, now),
        diagnostic=session.diagnostic.name.lower().replace("_", " "),
        discriminator=session.discriminator,
        remote_discriminator=session.remote.my_discriminator,
        multiplier=session.settings.multiplier,
        remote_multiplier=session.remote.multiplier,
        transmit_interval_ms=session.transmit_interval / 1000,
        detection_time_ms=session.detection_time / 1000,
    )
