"""Accepts connections, and keeps each one's faults from the rest of the daemon."""

import logging
import socket
from collections.abc import Awaitable, Callable
from typing import TypeAlias

import trio

Handler: TypeAlias = Callable[[trio.SocketStream], Awaitable[None]]

RETRY_INTERVAL = 0.1

log = logging.getLogger("ospfd")


async def accept(listening: trio.SocketListener, handler: Handler, nursery: trio.Nursery) -> None:
    """Until the listener is closed."""
    while True:
        try:
            stream = await listening.accept()
        except trio.ClosedResourceError:
            return
        except OSError:  # out of descriptors or memory, which may pass
            await trio.sleep(RETRY_INTERVAL)
        else:
            nursery.start_soon(_attend, handler, stream)


def as_listener(listening: socket.socket) -> trio.SocketListener:
    return trio.SocketListener(trio.socket.from_stdlib_socket(listening))


async def _attend(handler: Handler, stream: trio.SocketStream) -> None:
    async with stream:
        try:
            await handler(stream)
        except trio.BrokenResourceError:
            pass
        except Exception:
            log.exception("a session failed")
