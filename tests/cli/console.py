"""The daemon's management around a simulated router, and a user at a terminal in memory."""

import logging

import trio
from trio.testing import (
    active_thread_count,
    memory_stream_pair,
    wait_all_tasks_blocked,
    wait_all_threads_completed,
)

from ospfd.cli.backend import KernelStatus
from ospfd.cli.messages import FORMAT, encode, window_size_report
from ospfd.cli.server.control import claim_socket
from ospfd.cli.server.interpreter import run_line
from ospfd.cli.server.management import Management
from ospfd.cli.server.session import Session
from ospfd.config.language import format_config


class SimulatedDaemon:
    """A `Backend`. Its start-up file holds the node's configuration."""

    def __init__(self, node, folder):
        self.node = node
        self.config_path = folder / f"{node.name}.conf"
        self.config_path.write_text(format_config(node.config))
        self.socket_path = folder / "s"
        self.wake, self.kernel_status = node.wake, KernelStatus
        self.management = Management(self)

    @property
    def router(self):
        return self.node.router

    def now(self):
        return self.node.network.now

    def apply(self, config):
        self.node.config = config
        self.router.configure(config, self.now())
        self.wake()

    def session(self):
        return Session(self.management.live)

    async def ask(self, *lines):
        """As ``ospfd cli -c`` does: in one session."""
        session = self.session()
        return "".join([await answer(session, line) for line in lines])

    async def serve(self, task_status):
        logging.getLogger("ospfd").setLevel(logging.INFO)
        try:
            with claim_socket(self.socket_path) as control:
                await self.management.serve(control, task_status)
        finally:
            logging.getLogger("ospfd").setLevel(logging.NOTSET)

    async def run(self, seconds):
        """Let the network run, and pass its events on as the daemon does."""
        seen = len(self.node.events)
        self.node.network.run(seconds)
        self.management.publish(self.node.events[seen:])
        await settle()

    async def console(self, nursery, rows=24, columns=80):
        console = Console(nursery, self.management.control.serve_connection)
        await console.type(encode({"format": FORMAT, "terminal": True}))
        await console.type(window_size_report(rows, columns))
        return console


async def answer(session, line):
    lines = []

    async def write(some):
        lines.extend(some)

    await run_line(session, line, write)
    return "".join(f"{each}\n" for each in lines)


async def settle():
    """Until no task has anything left to do."""
    await wait_all_tasks_blocked()
    while active_thread_count():
        await wait_all_threads_completed()
        await wait_all_tasks_blocked()


class Console:
    def __init__(self, nursery, serve_connection):
        self.closed = False
        self._shown = b""
        self._stream, theirs = memory_stream_pair()
        nursery.start_soon(self._serve, serve_connection, theirs)
        nursery.start_soon(self._read)

    async def type(self, keys=""):
        """What has appeared since the last call."""
        await self._stream.send_all(keys if isinstance(keys, bytes) else keys.encode())
        await settle()
        shown, self._shown = self._shown, b""
        return shown.decode(errors="replace").replace("\r\n", "\n")

    async def enter(self, line):
        """The lines of the answer, without the echo and the next prompt."""
        return (await self.type(f"{line}\r")).split("\n")[1:-1]

    async def prompt_after(self, keys):
        return (await self.type(keys)).split("\n")[-1]

    async def hang_up(self):
        await self._stream.send_eof()
        await settle()

    async def _serve(self, serve_connection, stream):
        await serve_connection(stream)
        self.closed = True

    async def _read(self):
        async for data in self._stream:
            self._shown += data
            await trio.lowlevel.checkpoint()
