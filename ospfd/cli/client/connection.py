"""Runs commands over a daemon's control socket, in the format that `cli.messages` describes."""

import json
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ospfd.cli.messages import FORMAT, encode
from ospfd.errors import UserError

DEFAULT_SOCKET = Path("/run/ospfd/ospfd.sock")
TIMEOUT = 120.0
"""The seconds for which the daemon may be silent."""


class Unreachable(UserError):
    """The daemon is not there, has gone, or does not answer."""


def execute(
    socket_path: Path | str, commands: Iterable[str] | str, timeout: float = TIMEOUT
) -> str:
    """Run the commands in one session. The first that fails raises UserError."""
    return "".join(outputs(socket_path, commands, timeout))


def outputs(
    socket_path: Path | str, commands: Iterable[str] | str, timeout: float = TIMEOUT
) -> Iterator[str]:
    """As `execute`, in pieces as they arrive."""
    texts = [commands] if isinstance(commands, str) else commands
    with connected(socket_path, timeout) as connection, connection.makefile("rb") as answers:
        for line in (line for text in texts for line in text.splitlines()):
            request(connection, command=line)
            while "output" in (answer := decode(answers.readline(), socket_path)):
                yield answer["output"]
            if answer.get("closed"):
                return


@contextmanager
def connected(socket_path: Path | str, timeout: float) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as connection, named_errors(socket_path, timeout):
        connection.settimeout(timeout)
        connection.connect(str(socket_path))
        yield connection


@contextmanager
def named_errors(socket_path: Path | str, timeout: float) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, ConnectionRefusedError):
        raise Unreachable(f"{socket_path}: ospfd is not running here (see --socket)") from None
    except PermissionError:
        allowed = "the user who runs ospfd may connect, or the group of its --read-group"
        raise Unreachable(f"{socket_path}: only {allowed}") from None
    except TimeoutError:
        raise Unreachable(f"{socket_path}: ospfd did not answer in {timeout:g} s") from None
    except OSError as error:
        raise Unreachable(f"{socket_path}: {error.strerror or error}") from None


def request(connection: socket.socket, text: bytes = b"", /, **fields: object) -> None:
    size = {"size": len(text)} if text else {}
    with suppress(BrokenPipeError):  # the daemon may have left its reason to be read
        connection.sendall(encode({"format": FORMAT, **fields, **size}) + text)


def decode(line: bytes, socket_path: Path | str) -> dict[str, Any]:
    """Raises the error that the answer reports."""
    if not line.endswith(b"\n"):
        raise Unreachable(f"{socket_path}: ospfd closed the connection")
    try:
        answer = dict(json.loads(line))
    except (ValueError, TypeError):
        raise Unreachable(f"{socket_path}: this is not an ospfd control socket") from None
    if "error" in answer:
        raise (Unreachable if answer.get("closed") else UserError)(answer["error"])
    return answer
