"""BFD in the service of OSPF (RFC 5882): which sessions exist, and which a packet belongs to."""

from collections import Counter

from ospfd.net.ip import format_address
from ospfd.protocol.state.records import Interface
from ospfd.router.bfd_session import TTL, BfdContext, BfdSession
from ospfd.wire.bfd import Control
from ospfd.wire.packet import RefusedPacket


class Bfd:
    """One session for each bidirectional neighbor of an interface with BFD. The router owns it."""

    def __init__(self, context: BfdContext) -> None:
        self._context = context
        self.sessions: dict[tuple[int, int], BfdSession] = {}
        """By device index and peer address."""
        self.drops: Counter[str] = Counter()

    def follow(self, interface: Interface) -> None:
        settings, index = interface.settings.bfd, interface.settings.index
        neighbors = interface.neighbors.values() if settings else ()
        wanted = {(index, n.address): n for n in neighbors if n.is_bidirectional}
        for key, session in list(self.sessions.items()):
            if session.neighbor.interface is interface and wanted.get(key) is not session.neighbor:
                self.sessions.pop(key).close()
        for key, neighbor in wanted.items():
            assert settings is not None
            if key in self.sessions:
                self.sessions[key].settings = settings
                self.sessions[key].negotiate()
            else:
                self.sessions[key] = BfdSession(
                    self._context, neighbor, settings, self._new_discriminator()
                )

    def release(self, interface: Interface) -> None:
        """Its process is about to fall silent, which its neighbors must not take for a failure."""
        for key, session in list(self.sessions.items()):
            if session.neighbor.interface is interface:
                self.sessions.pop(key).close()

    def receive(self, index: int, source: int, ttl: int, payload: bytes) -> None:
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

    def _select(self, index: int, source: int, discriminator: int) -> BfdSession:
        """§6.8.6 and RFC 5881 §6: the source decides only the first packet on a shared network."""
        session = self.sessions.get((index, source))
        if session is not None and discriminator in (0, session.discriminator):
            return session
        for (device, _), session in self.sessions.items():
            only_peer = not discriminator and session.neighbor.interface.has_one_far_end
            if device == index and (only_peer or discriminator == session.discriminator):
                return session
        raise RefusedPacket("session", "it belongs to no session")

    def _new_discriminator(self) -> int:
        taken = {session.discriminator for session in self.sessions.values()}
        while (choice := self._context.random.randrange(1, 1 << 32)) in taken:
            pass
        return choice
