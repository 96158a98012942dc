"""Feeds bytes to each parser of the operator's input, with a simulated router behind it.

No socket is opened, whatever the input configures, and file names stay in a temporary folder.
"""

import json
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import trio

from ospfd.cli.backend import KernelStatus
from ospfd.cli.messages import FORMAT, encode
from ospfd.cli.server import builtins
from ospfd.cli.server.control import ControlServer
from ospfd.cli.server.live import LiveConfig
from ospfd.cli.server.session import Session
from ospfd.cli.server.telnet import TelnetDecoder
from ospfd.cli.server.terminal import Terminal
from ospfd.config.defaults import reliance_warning
from ospfd.config.dialects import Dialect
from ospfd.config.importing import import_config
from ospfd.config.language import format_config
from ospfd.config.model import Spelling
from ospfd.config.reader import read_config
from ospfd.errors import UserError
from ospfd.text import decode_text
from tests.fuzz.victim import Victim


class Backend:
    def __init__(self, victim, folder=None):
        self._node = victim.node
        self.router, self.wake = victim.node.router, victim.node.wake
        self.config_path = folder and Path(folder, "ospfd.conf")

    def now(self):
        return self._node.network.now

    def apply(self, config):
        self.router.configure(config, self.now())
        self.wake()
        self._node.network.run(1)

    async def graceful_restart(self):
        raise UserError("not in a simulation")

    def kernel_status(self):
        return KernelStatus()


class Script(trio.abc.Stream):
    """A client that says all that it has to say, and reads every answer."""

    def __init__(self, data):
        self._unsaid = data
        self.heard = bytearray()

    async def receive_some(self, max_bytes=None):
        await trio.lowlevel.checkpoint()
        size = min(max_bytes or 61, 61)  # so that commands and characters are cut in two
        data, self._unsaid = self._unsaid[:size], self._unsaid[size:]
        return data

    async def send_all(self, data):
        await trio.lowlevel.checkpoint()
        self.heard += data

    async def wait_send_all_might_not_block(self):
        await trio.lowlevel.checkpoint()

    async def aclose(self):
        await trio.lowlevel.checkpoint()


def read_configuration(content):
    """It is refused in one line, or it is written as it was read."""
    try:
        loaded = read_config(decode_text(content, "r1.conf"), "r1.conf")
    except UserError as error:
        assert str(error).startswith("r1.conf") and "\n" not in str(error), error
        return None
    config = loaded.config
    assert "\n" not in (reliance_warning(loaded) or "")
    again = read_config(format_config(config), "again.conf").config
    for key, ospf in config.processes.items():
        # A line for both families is not written once a family overrides it.
        if ospf.spelling is Spelling.FAMILIES and ospf != config.both_families[key.number]:
            again.both_families[key.number] = config.both_families[key.number]
    assert again == config
    return config


def load_configuration(content, victim=Victim):
    """A router runs on whatever is accepted."""
    if config := read_configuration(content):
        Backend(victim()).apply(config)
    return config is not None


def import_configuration(content):
    """The first byte picks the dialect. It is refused in one line, or the new file loads."""
    dialect = (None, *Dialect)[content[0] % 4 if content else 0]
    try:
        text = decode_text(content[1:], "r1.conf")
        new = import_config(text, "r1.conf", dialect, {"Gi0/0": "eth0"} if "t0/0" in text else {})
    except UserError as error:
        assert str(error).startswith("r1.conf") and "\n" not in str(error), error
        return
    loaded = read_config(new.text, "new.conf")
    assert new.text.endswith(format_config(loaded.config))
    assert reliance_warning(loaded) is None


def ask_control_socket(data, victim=None):
    """The answers, each of which is a line of JSON until a terminal is asked for."""

    async def serve_connection(live, script):
        await ControlServer(live, Terminal.run_session).serve_connection(script)

    heard = serve_script(serve_connection, data, victim)
    before_terminal = heard.partition(encode({"done": True}))[0]
    return [json.loads(line) for line in before_terminal.splitlines()]


def type_at_vty(data):
    """The first line is taken for the right password."""

    async def dialogue(live, terminal):
        await terminal.ask_secret("Password: ")
        await terminal.run_session(Session(live, authorize=trio.lowlevel.checkpoint))

    async def serve_connection(live, script):
        terminal = Terminal(script, TelnetDecoder().feed)
        await terminal.run(partial(dialogue, live, terminal))

    return serve_script(serve_connection, data, None).decode()


def requests(lines):
    return b"".join(encode({"format": FORMAT, "command": line}) for line in lines)


def serve_script(serve_connection, data, victim):
    script, resolve = Script(data), builtins._resolve
    confined = patch.object(builtins, "_resolve", lambda path, name, *_: resolve(path, name, True))
    with TemporaryDirectory() as folder, confined, patch("ospfd.cli.server.interpreter.log") as log:
        log.exception.side_effect = _raise_again
        backend = Backend(victim or Victim(), folder)
        trio.run(serve_connection, LiveConfig(backend, backend.apply), script)
    return bytes(script.heard)


def _raise_again(_):
    """A session logs a fault in a command and carries on; here it is a finding."""
    raise
