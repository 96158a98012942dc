"""BFD in the service of OSPF (RFC 5882): which sessions exist, and which a packet belongs to."""

from collections import Counter

from ospfd.net.ip import IpAddress, family_of, format_address
from ospfd.protocol.adjacency.bfd_gate import BfdGate
from ospfd.protocol.state.records import Interface, Neighbor
from ospfd.protocol.state.transitions import NeighborState
from ospfd.router.bfd_session import TTL, BfdContext, BfdSession
from ospfd.wire.bfd import BfdState, Control
from ospfd.wire.packet import RefusedPacket


class Bfd:
    """One session for each neighbor's address, whichever processes use it. The router owns it."""

    def __init__(self, context: BfdContext) -> None:
        self._context = context
        self.sessions: dict[tuple[int, IpAddress], BfdSession] = {}
        """By device index and peer address."""
        self.drops: Counter[str] = Counter()

    def follow(self, interface: Interface, gate: BfdGate) -> None:
        """Make the interface's neighbors the clients of their sessions, which report to `gate`."""
        if interface.settings.bfd is None:
            self.release(interface)
            gate.turn_off(interface)
            return
        index = interface.settings.index
        wanted = {n: (index, n.address) for n in interface.neighbors.values() if self._watches(n)}
        self._leave(interface, wanted)
        for neighbor, key in wanted.items():
            if key in self.sessions:
                self.sessions[key].join(neighbor, gate)
            else:
                discriminator = self._new_discriminator()
                self.sessions[key] = BfdSession(self._context, neighbor, gate, discriminator)

    def release(self, interface: Interface) -> None:
        """BFD ends here on purpose, which the neighbors must not take for a failure."""
        self._leave(interface, {}, on_purpose=True)

    def receive(self, index: int, source: IpAddress, ttl: int, payload: bytes) -> None:
        try:
            if ttl != TTL:
                raise RefusedPacket("ttl", f"its TTL is {ttl}, so it comes from afar")
            packet = Control.decode(payload)
            session = self._select(index, source, packet.your_discriminator)
        except RefusedPacket as refusal:
            self.drops[refusal.reason] += 1
            message = f"refused a BFD packet from {format_address(source)}: {refusal.detail}"
            if refusal.reason == "session":
                self._context.log.trace("bfd", message)
            else:
                self._context.log.fault(("bfd", source), "bfd", message)
        else:
            session.receive(packet)

    def _watches(self, neighbor: Neighbor) -> bool:
        """From 2-Way on, or from Init in strict mode.

        A session outlasts a fall to Init, which may only mean that the peer saw a failure first.
        """
        if neighbor.state is not NeighborState.INIT or neighbor.is_strict:
            return neighbor.state >= NeighborState.INIT or neighbor.helped
        session = self.sessions.get((neighbor.interface.settings.index, neighbor.address))
        return neighbor.helped or (session is not None and neighbor in session.clients)

    def _leave(
        self,
        interface: Interface,
        but: dict[Neighbor, tuple[int, IpAddress]],
        on_purpose: bool = False,
    ) -> None:
        for key, session in list(self.sessions.items()):
            for neighbor in [n for n in session.clients if n.interface is interface]:
                if but.get(neighbor) == key:
                    continue
                if len(session.clients) > 1 and neighbor not in but:
                    session.leave(neighbor)
                else:  # a peer with a new address must hear there that the old session is over
                    session.address = neighbor.address
                    self.sessions.pop(key).close(on_purpose)

    def _select(self, index: int, source: IpAddress, discriminator: int) -> BfdSession:
        """§6.8.6 and RFC 5881 §6: the source decides only the first packet on a shared network."""
        session = self.sessions.get((index, source))
        if session is not None and discriminator in (0, session.discriminator):
            return session
        for (device, peer), session in self.sessions.items():
            if device != index or family_of(peer) is not family_of(source):
                continue
            # One that is up is left alone: the peer may be opening a second, on another subnet.
            is_open = (
                session.state is not BfdState.UP and session.neighbor.interface.has_one_far_end
            )
            if discriminator == session.discriminator or (is_open and not discriminator):
                return session
        raise RefusedPacket("session", "it belongs to no session")

    def _new_discriminator(self) -> int:
        taken = {session.discriminator for session in self.sessions.values()}
        while (choice := self._context.random.randrange(1, 1 << 32)) in taken:
            pass
        return choice
