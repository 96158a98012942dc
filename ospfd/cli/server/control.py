"""The control socket, for the daemon's owner and for readers. `cli.messages` has its format."""

import fcntl
import grp
import json
import os
import socket
import stat
import struct
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import trio

from ospfd.cli.files import MAX_FILE_SIZE
from ospfd.cli.messages import FORMAT, MAX_REQUEST, encode
from ospfd.cli.server.announcements import ClientPrefixes
from ospfd.cli.server.calls import Calls, field
from ospfd.cli.server.interpreter import run_line
from ospfd.cli.server.live import LiveConfig
from ospfd.cli.server.session import READ_ONLY, Hangup, Session
from ospfd.cli.server.terminal import Terminal
from ospfd.cli.server.watchers import Watchers
from ospfd.config.grammar import Mismatch
from ospfd.config.passwords import quoted
from ospfd.errors import UserError

MAX_CLIENTS = 64
"""For the daemon's owner, and as many again for readers, who so cannot lock the owner out."""
LAST_ANSWER_TIME = 1.0
_TERMINALS_TIME = 0.01
"""A terminal needs only its next turn to show an answer."""
_CREDENTIALS = struct.Struct("iII")


@contextmanager
def claim_socket(
    path: Path, read_group: str | None = None, option: str = "--socket"
) -> Iterator[socket.socket]:
    """Listen at `path`, unless another daemon does, and remove it afterwards."""
    with socket.socket(socket.AF_UNIX) as listening:
        try:
            path.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
            with _startup_lock(path):
                _remove_stale(path, option)
                os.fchmod(listening.fileno(), 0o600)  # bind gives the file this mode
                listening.bind(str(path))
                listening.listen(MAX_CLIENTS)
                ours = path.stat()
        except OSError as error:
            cause = error.strerror or error
            raise UserError(f"{path}: {cause} (choose another with {option})") from None
        try:
            if read_group is not None:
                _open_to(read_group, path)
            yield listening
        finally:
            with suppress(OSError):
                if os.path.samestat(ours, path.stat()):
                    path.unlink()


def _open_to(group: str, path: Path) -> None:
    try:
        os.chown(path, -1, int(group) if group.isdecimal() else grp.getgrnam(group).gr_gid)
        path.chmod(0o660)
    except (KeyError, OverflowError):
        raise UserError(f"--read-group {group}: there is no such group") from None
    except OSError as error:
        remedy = "the user who runs ospfd must be in that group"
        raise UserError(f"--read-group {group}: {error.strerror} ({remedy})") from None


@contextmanager
def _startup_lock(path: Path) -> Iterator[None]:
    """Hold a lock file, so that of two daemons that start together only one takes the socket."""
    lock_path = path.with_name(f"{path.name}.lock")
    lock = os.open(lock_path, os.O_CREAT | os.O_RDONLY | os.O_NOFOLLOW, 0o600)
    try:
        held = False
        with suppress(BlockingIOError, FileNotFoundError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            held = os.path.samestat(os.fstat(lock), lock_path.stat())
        if not held:
            raise UserError(f"{path}: another ospfd is starting on this socket")
        try:
            yield
        finally:
            lock_path.unlink()
    finally:
        os.close(lock)


def _remove_stale(path: Path, option: str) -> None:
    try:
        mode = path.lstat().st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISSOCK(mode):
        raise UserError(f"{path}: this is not a socket (choose another path with {option})")
    with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK) as probe:
        try:
            probe.connect(str(path))
        except ConnectionRefusedError:
            path.unlink()
            return
        except BlockingIOError:  # it is there, but not accepting just now
            pass
    raise UserError(f"{path}: another ospfd is running on this socket (stop it, or use {option})")


class ControlServer:
    """Answers the clients of the control socket, each in its own session. `Management` owns it."""

    def __init__(
        self,
        live: LiveConfig,
        run_session: Callable[[Terminal, Session], Awaitable[None]],
        has_readers: bool = False,
    ) -> None:
        self._live = live
        self._run_session = run_session
        self._has_readers = has_readers
        self._clients: Counter[bool] = Counter()
        self._announcements = ClientPrefixes(live.backend)
        self.watchers = Watchers(live.backend)
        self._unanswered: set[trio.Event] = set()

    async def finish_answers(self) -> None:
        """Before the daemon exits on a command, let the answer to that command go out."""
        with trio.move_on_after(LAST_ANSWER_TIME):
            await trio.sleep(_TERMINALS_TIME)
            for answered in list(self._unanswered):
                await answered.wait()

    async def serve_connection(self, stream: trio.abc.Stream) -> None:
        is_owner = not self._has_readers or _user_of(stream) in (0, os.geteuid())
        session = Session(self._live, None if is_owner else _refuse_privilege)
        calls = Calls(session, self._announcements)
        self._clients[is_owner] += 1
        try:
            if self._clients[is_owner] > MAX_CLIENTS:
                raise UserError(f"the daemon already has {MAX_CLIENTS} clients")
            await self._answer_requests(stream, session, calls)
        except UserError as error:
            await stream.send_all(encode({"error": str(error), "closed": True}))
        except Hangup:
            pass
        finally:
            self._clients[is_owner] -= 1
            calls.close()

    async def _answer_requests(
        self, stream: trio.abc.Stream, session: Session, calls: Calls
    ) -> None:
        received = bytearray()
        while not session.closed:
            request = await _next_request(stream, received)
            if request.get("terminal") is True:
                await stream.send_all(encode({"done": True}))
                terminal = Terminal(stream)
                await terminal.run(partial(self._run_session, terminal, session))
                return
            if "call" in request:
                text = await _text_after(request, stream, received, session.privileged)
                try:
                    if request["call"] == "watch":
                        await self.watchers.serve(stream, request, session.privileged)
                        return
                    answer = {"done": True, "result": await calls.answer(request, text)}
                except UserError as error:
                    answer = {"error": str(error)}
                await stream.send_all(encode(answer))
                continue
            line = request.get("command")
            if not isinstance(line, str):
                raise UserError('a request needs a "command" or a "call"')
            self._unanswered.add(answered := trio.Event())
            try:
                await stream.send_all(encode(await _outcome(session, line, stream)))
            finally:
                self._unanswered.remove(answered)
                answered.set()


def _user_of(stream: trio.abc.Stream) -> int:
    """The kernel's word for who has connected."""
    assert isinstance(stream, trio.SocketStream)
    credentials = stream.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return int(_CREDENTIALS.unpack(credentials)[1])


async def _refuse_privilege() -> None:
    raise UserError(READ_ONLY)


async def _outcome(session: Session, line: str, stream: trio.abc.Stream) -> dict[str, Any]:
    async def write(lines: list[str]) -> None:
        try:
            if lines:
                await stream.send_all(encode({"output": "\n".join(lines) + "\n"}))
        except trio.BrokenResourceError:
            raise Hangup from None

    try:
        await run_line(session, line, write)
    except UserError as error:
        about_line = isinstance(error, Mismatch) or session.section is not None
        return {"error": f"{quoted(line)}: {error}" if about_line else str(error)}
    return {"done": True, "closed": session.closed}


async def _text_after(
    request: dict[str, Any], stream: trio.abc.Stream, received: bytearray, is_wanted: bool
) -> bytes:
    """A configuration follows its request. One that will be refused anyway is not kept."""
    left, pieces = field(request, "size", int, 0), []
    if not 0 <= left <= MAX_FILE_SIZE:
        raise UserError(f"a configuration may have at most {MAX_FILE_SIZE >> 20} MiB")
    while left:
        if not received:
            received += await stream.receive_some()
        if not (piece := bytes(received[:left])):
            raise Hangup
        del received[:left]
        left -= len(piece)
        pieces += [piece] * is_wanted
    return b"".join(pieces)


async def _next_request(stream: trio.abc.Stream, received: bytearray) -> dict[str, Any]:
    while (end := received.find(b"\n", 0, MAX_REQUEST)) < 0:
        if len(received) >= MAX_REQUEST:
            raise UserError(f"a request has at most {MAX_REQUEST} bytes")
        if not (data := await stream.receive_some()):
            raise Hangup
        received += data
    try:
        request = json.loads(received[:end])
    except (ValueError, RecursionError):
        request = None
    del received[: end + 1]
    if not isinstance(request, dict) or request.get("format") != FORMAT:
        raise UserError(
            f"a request is a line of JSON of format {FORMAT} (use this ospfd's own cli)"
        )
    return request
