"""The daemon's side of the command line, as one object for the daemon to start."""

import logging
import socket
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime

import trio

from ospfd.cli.backend import Backend
from ospfd.cli.server.accepting import accept, as_listener
from ospfd.cli.server.control import ControlServer
from ospfd.cli.server.live import LiveConfig
from ospfd.cli.server.session import Session
from ospfd.cli.server.support import log_buffer
from ospfd.cli.server.terminal import Terminal
from ospfd.cli.server.vty import VtyServer
from ospfd.config.model import Config
from ospfd.errors import UserError
from ospfd.protocol.state.events import Event


class Management:
    """Owns the control socket's server, the vty and the `LiveConfig`. The daemon owns it."""

    def __init__(self, backend: Backend, has_readers: bool = False) -> None:
        """`has_readers`: the control socket is open to users who may change nothing."""
        self._backend = backend
        self._terminals: dict[Terminal, Session] = {}
        self.live = LiveConfig(backend, self._apply)
        self.control = ControlServer(self.live, self._run_session, has_readers)
        self._vty = VtyServer(self.live, self._run_session)

    async def serve(
        self,
        control_socket: socket.socket,
        task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED,
    ) -> None:
        """Until canceled. Raises UserError if the vty's port cannot be had."""
        self._vty.listen_for(self.live.running.vty)
        log, relay = logging.getLogger("ospfd.cli"), _LogRelay(self._tell_monitors)
        log.addHandler(relay)
        logging.getLogger("ospfd").addHandler(log_buffer)
        try:
            async with as_listener(control_socket.dup()) as listening, trio.open_nursery() as tasks:
                tasks.start_soon(self.live.watch_trials)
                tasks.start_soon(self._vty.serve)
                task_status.started()
                await accept(listening, self.control.serve_connection, tasks)
        finally:
            log.removeHandler(relay)
            logging.getLogger("ospfd").removeHandler(log_buffer)
            self._vty.listen_for(None)

    async def reload(self) -> None:
        """For SIGHUP, whose sender cannot be told of a refusal. It is in the log."""
        with suppress(UserError):
            await self.live.reload()

    def publish(self, events: Iterable[Event]) -> None:
        """Pass events to the sessions that asked with ``terminal monitor``, and wake watchers."""
        self.control.watchers.notify()
        offset = self._backend.router.scheduler.wall_offset
        for event in events if self._terminals else ():
            self._tell_monitors(event.time + offset, event.topic, event.message)

    def _tell_monitors(self, wall_clock: float, topic: str, message: str) -> None:
        for terminal, session in self._terminals.items():
            if session.monitoring:
                moment = datetime.fromtimestamp(wall_clock).time().isoformat("milliseconds")
                terminal.notify(f"{moment} {topic}: {message}")

    def _apply(self, config: Config) -> None:
        old = self.live.running
        self._vty.listen_for(config.vty)
        try:
            self._backend.apply(config)
        except UserError:
            self._vty.listen_for(old.vty)
            raise
        self._vty.close_sessions_if_off()

    async def _run_session(self, terminal: Terminal, session: Session) -> None:
        self._terminals[terminal] = session
        try:
            await terminal.run_session(session)
        finally:
            del self._terminals[terminal]


class _LogRelay(logging.Handler):
    """Passes log messages about reloads, trials and logins to ``terminal monitor``.

    They are not among the router's events, which `Management.publish` passes on.
    """

    def __init__(self, tell: Callable[[float, str, str], None]) -> None:
        super().__init__()
        self._tell = tell

    def emit(self, record: logging.LogRecord) -> None:
        self._tell(record.created, "system", record.getMessage())
