"""Accepts connections, and keeps each one's faults from the rest of the daemon."""

import logging
import socket
from collections.abc import Awaitable, Callable
from typing import TypeAlias

import trio

from ospfd.config.model import Listener
from ospfd.errors import UserError
from ospfd.net.ip import format_address

ConnectionHandler: TypeAlias = Callable[[trio.SocketStream], Awaitable[None]]

RETRY_INTERVAL = 0.1

_IP_FREEBIND = 15

log = logging.getLogger("ospfd")


class ListeningPort:
    """A TCP port that the configuration opens, moves and closes.

    The vty server owns one, and the Prometheus server another. `service` names it in errors.
    """

    def __init__(self, service: str) -> None:
        self.place: Listener | None = None
        self._service = service
        self._listening: trio.SocketListener | None = None
        self._moved = trio.Event()

    def move_to(self, place: Listener | None) -> None:
        """Listen at `place`, or nowhere. If that fails, raise UserError and keep the old place."""
        before = self.place
        if place != before:
            try:
                self._reopen(place)
            except UserError:
                self._reopen(before)
                raise

    async def serve(self, handler: ConnectionHandler) -> None:
        async with trio.open_nursery() as nursery:
            while True:
                moved = self._moved = trio.Event()
                if self._listening is not None:
                    await accept(self._listening, handler, nursery)
                await moved.wait()

    def _reopen(self, place: Listener | None) -> None:
        """The old socket goes first, since the new address may overlap it."""
        if self._listening is not None:
            self._listening.socket.close()
        self.place = self._listening = None
        self._moved.set()
        if place is not None:
            self.place, self._listening = place, as_listener(self._bind(place))

    def _bind(self, place: Listener) -> socket.socket:
        address = format_address(place.address)
        listening = socket.socket()
        try:
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listening.setsockopt(socket.SOL_IP, _IP_FREEBIND, 1)  # the address may come later
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_OOBINLINE, 1)  # for Telnet's Synch
            listening.bind((address, place.port))
            listening.listen()
        except OSError as error:
            listening.close()
            cause = (
                f"{self._service} cannot listen on {address} port {place.port}: {error.strerror}"
            )
            raise UserError(cause) from None
        return listening


async def accept(
    listening: trio.SocketListener, handler: ConnectionHandler, nursery: trio.Nursery
) -> None:
    """Give each connection to `handler` in a task of its own, until the listener is closed."""
    while True:
        try:
            stream = await listening.accept()
        except trio.ClosedResourceError:
            return
        except OSError:  # out of descriptors or memory, which may pass
            await trio.sleep(RETRY_INTERVAL)
        else:
            nursery.start_soon(_serve_connection, handler, stream)


def as_listener(listening: socket.socket) -> trio.SocketListener:
    return trio.SocketListener(trio.socket.from_stdlib_socket(listening))


async def _serve_connection(handler: ConnectionHandler, stream: trio.SocketStream) -> None:
    async with stream:
        try:
            await handler(stream)
        except trio.BrokenResourceError:
            pass
        except Exception:
            log.exception("a session failed")
