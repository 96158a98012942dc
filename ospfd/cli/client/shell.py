"""Connects the user's terminal to the daemon, which edits the lines as it does for the vty."""

import os
import select
import signal
import socket
import sys
import termios
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ospfd.cli.client.connection import TIMEOUT, connected, decode, request
from ospfd.cli.messages import window_size_report

ESCAPE = b"\x1c"
"""Ctrl-\\ leaves at once, even if the daemon has stopped answering."""

_CHUNK = 4096


def run_shell(socket_path: Path) -> None:
    keyboard = sys.stdin.fileno()
    with connected(socket_path, TIMEOUT) as connection:
        request(connection, terminal=True)
        with connection.makefile("rb", buffering=0) as answers:
            decode(answers.readline(), socket_path)
        with _raw(keyboard), _signals(signal.SIGWINCH, signal.SIGTERM) as signals:
            _relay(keyboard, connection, signals)


def _relay(keyboard: int, connection: socket.socket, signals: socket.socket) -> None:
    connection.setblocking(False)
    unsent = _window_size(keyboard)
    while True:
        sources: list[int | socket.socket] = [keyboard, connection, signals]
        readable, writable, _ = select.select(sources, [connection] if unsent else [], [])
        if connection in readable:
            shown = b""
            with suppress(ConnectionResetError):
                shown = connection.recv(_CHUNK)
            if not shown:
                return
            sys.stdout.buffer.write(shown)
            sys.stdout.buffer.flush()
        if writable:
            with suppress(BlockingIOError, BrokenPipeError):
                unsent = unsent[connection.send(unsent) :]
        if keyboard in readable:
            typed = os.read(keyboard, _CHUNK)
            if not typed or ESCAPE in typed:
                return
            unsent += typed
        if signals in readable:
            if signal.SIGTERM in signals.recv(_CHUNK):
                return
            unsent += _window_size(keyboard)


def _window_size(keyboard: int) -> bytes:
    size = os.get_terminal_size(keyboard)
    return window_size_report(size.lines, size.columns)


@contextmanager
def _raw(keyboard: int) -> Iterator[None]:
    settings = termios.tcgetattr(keyboard)
    tty.setraw(keyboard, termios.TCSANOW)
    try:
        yield
    finally:
        with suppress(termios.error):  # the terminal may be gone
            termios.tcsetattr(keyboard, termios.TCSADRAIN, settings)


@contextmanager
def _signals(*numbers: int) -> Iterator[socket.socket]:
    """A socket that yields the number of each signal as it arrives."""
    reader, writer = socket.socketpair()
    with reader, writer:
        writer.setblocking(False)
        wakeup = signal.set_wakeup_fd(writer.fileno())
        handlers = {number: signal.signal(number, lambda *_: None) for number in numbers}
        try:
            yield reader
        finally:
            signal.set_wakeup_fd(wakeup)
            for number, handler in handlers.items():
                signal.signal(number, handler)
