"""``line vty``: sessions over Telnet, behind a password."""

import logging
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from math import inf

import trio

from ospfd.cli.server.accepting import ListeningPort
from ospfd.cli.server.live import LiveConfig
from ospfd.cli.server.session import Session
from ospfd.cli.server.telnet import GREETING, TelnetDecoder
from ospfd.cli.server.terminal import Terminal
from ospfd.config.model import Vty
from ospfd.config.passwords import is_password
from ospfd.errors import UserError

ATTEMPTS = 3
LOGIN_TIME = 30
FAILURE_DELAY = 1
FAILURES_BEFORE_LOCKOUT = 10
LOCKOUT_TIME = 60
"""An address is refused while it has had that many failures within this many seconds."""

_FAILURES_REMEMBERED = 10_000

log = logging.getLogger("ospfd.cli")


class VtyServer:
    """The Telnet server, with its logins and lockouts. `Management` owns it."""

    def __init__(
        self, live: LiveConfig, run_session: Callable[[Terminal, Session], Awaitable[None]]
    ) -> None:
        self._live = live
        self._run_session = run_session
        self._port = ListeningPort("the vty")
        self._sessions: set[trio.CancelScope] = set()
        self._failures: deque[tuple[float, str]] = deque(maxlen=_FAILURES_REMEMBERED)

    async def serve(self) -> None:
        await self._port.serve(self.serve_connection)

    def listen_for(self, vty: Vty | None) -> None:
        """Open, move or close the port; or raise UserError and leave it."""
        self._port.move_to(vty.listener if vty and vty.password else None)

    def close_sessions_if_off(self) -> None:
        for scope in self._sessions if self._port.place is None else ():
            scope.cancel()

    @property
    def _vty(self) -> Vty:
        return self._live.running.vty or Vty()

    def _idle_timeout(self) -> float:
        return self._vty.idle_timeout or inf

    async def serve_connection(self, stream: trio.SocketStream) -> None:
        try:
            peer = stream.socket.getpeername()[0]
        except OSError:  # it has gone already
            return
        if self._is_locked_out(peer):
            await stream.send_all(b"% Too many failed attempts; try again later\r\n")
        elif len(self._sessions) >= self._vty.max_sessions:
            await stream.send_all(b"% All vty lines are in use\r\n")
        else:
            with trio.CancelScope() as scope:
                self._sessions.add(scope)
                try:
                    await stream.send_all(GREETING)
                    telnet = TelnetDecoder()
                    terminal = Terminal(
                        stream, telnet.feed, self._idle_timeout, telnet.take_answers
                    )
                    await terminal.run(partial(self._log_in, terminal, peer))
                finally:
                    self._sessions.remove(scope)

    async def _log_in(self, terminal: Terminal, peer: str) -> None:
        admitted = False
        with trio.move_on_after(LOGIN_TIME):
            await terminal.say("", "User Access Verification", "")
            admitted = await self._ask_password(lambda: self._vty.password, terminal, peer)
            if not admitted:
                await terminal.say("% Bad passwords")
        if admitted:
            log.info("vty: %s logged in", peer)
            authorize = partial(self._authorize, terminal, peer)
            session = Session(self._live, authorize, privileged=self._vty.privileged)
            await self._run_session(terminal, session)

    async def _authorize(self, terminal: Terminal, peer: str) -> None:
        if self._vty.privileged:
            return
        if self._live.running.enable_secret is None:
            raise UserError('No password set (configure "enable secret")')
        if not await self._ask_password(lambda: self._live.running.enable_secret, terminal, peer):
            raise UserError("Bad secrets")

    async def _ask_password(
        self, stored: Callable[[], str | None], terminal: Terminal, peer: str
    ) -> bool:
        for _ in range(ATTEMPTS):
            typed, hashed = await terminal.ask_secret("Password: "), stored()
            if hashed is None or self._is_locked_out(peer):
                break
            failure = (trio.current_time(), peer)
            self._failures.append(failure)  # first, so that parallel guesses count too
            if await trio.to_thread.run_sync(is_password, typed, hashed):
                with suppress(ValueError):
                    self._failures.remove(failure)
                return True
            log.warning("vty: a wrong password from %s", peer)
            await trio.sleep(FAILURE_DELAY)
        return False

    def _is_locked_out(self, peer: str) -> bool:
        while self._failures and self._failures[0][0] + LOCKOUT_TIME <= trio.current_time():
            self._failures.popleft()
        return sum(address == peer for _, address in self._failures) >= FAILURES_BEFORE_LOCKOUT
