"""The running router: trio's tasks around the engine, and the commands' view of it.

A turn of the engine never yields, and the sockets and the clock start it directly, so a packet
waits for no channel and no task.
"""

import logging
import signal
import socket
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from time import monotonic

import trio

from ospfd.cli.backend import KernelStatus
from ospfd.cli.server.live import LiveConfig
from ospfd.cli.server.management import Management
from ospfd.config.model import Config
from ospfd.daemon.engine import Engine
from ospfd.daemon.garbage import GarbageCollector
from ospfd.daemon.host_loop import HostLoop
from ospfd.daemon.prometheus import Exporter
from ospfd.daemon.state_files import StateFiles
from ospfd.errors import UserError
from ospfd.linux.counters import read_counters
from ospfd.linux.fib.foreign_store import look_up
from ospfd.linux.process import notify_service_manager
from ospfd.net.ip import IpAddress, Prefix
from ospfd.net.kernel_routes import KernelRoute
from ospfd.router.router import Router
from ospfd.router.views import RouterView

log = logging.getLogger("ospfd")
SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
"""Block them before making a `Daemon`, and they wait until it can act on them."""
SWITCH_INTERVAL = 0.0005
"""While a thread reads a configuration, each system call of a turn waits this long for the GIL."""
RESTART_PATIENCE = 90
"""How long a graceful restart waits for planned work: less than a client waits for its answer."""
LAST_WORDS_TIME = 30
"""For flushing our LSAs and removing our routes, once the traffic has left."""

Service = Callable[[LiveConfig], Awaitable[None]]
"""A further server, which runs as long as the daemon does."""


class Daemon:
    """The process: owns the engine, the management servers and the exporter."""

    def __init__(
        self,
        config: Config,
        config_path: Path,
        state: StateFiles,
        *,
        nexthop_objects: bool = True,
        has_readers: bool = False,
    ) -> None:
        self.config_path = config_path
        self._state = state
        self._engine = Engine(config, state, nexthop_objects=nexthop_objects)
        self._loop = HostLoop(self._engine.poller)
        self._exporter = Exporter(self._engine)
        self._management = Management(self, has_readers)
        self._garbage = GarbageCollector(
            lambda: RouterView(self.router).tolerated_silence(), self._count_lsas
        )
        self._running = trio.CancelScope()
        self._saving_restart = trio.Lock()
        self._device_config = config

    def run(self, control: socket.socket, services: Iterable[Service] = ()) -> None:
        """A crash leaves the routes as a kill does: still forwarding, for the next run to adopt."""
        sys.setswitchinterval(SWITCH_INTERVAL)
        with closing(self._state), closing(self._engine):
            try:
                self._loop.run(partial(self._run, control, services))
            except* UserError as refusals:
                raise _first(refusals) from None

    # For commands

    @property
    def router(self) -> Router:
        return self._engine.router

    def now(self) -> float:
        return monotonic()

    def apply(self, config: Config) -> None:
        self._exporter.listen(config.prometheus)
        self._engine.configure(config)
        self._device_config = self.router.device_config
        self.wake()

    def wake(self) -> None:
        self._engine.poller.set_alarm(0)

    async def graceful_restart(self) -> None:
        async with self._saving_restart:
            if not self.router.stopping:  # the check would remove what an earlier command saved
                await trio.to_thread.run_sync(self._state.check_restart_can_be_saved)
            with trio.move_on_after(RESTART_PATIENCE):
                while self.router.restart_must_wait:  # noqa: ASYNC110 (no turn pays for it)
                    await trio.sleep(0.1)
            state = self.router.prepare_restart(monotonic())
            log.info("stopping for a graceful restart")
            notify_service_manager("STOPPING=1")
            self.wake()
            await trio.to_thread.run_sync(self._state.save_restart, state)

    def kernel_status(self) -> KernelStatus:
        tables, fibs = self._engine.tables, self._engine.tables.fibs
        return KernelStatus(
            routes=tables.routes,
            nexthop_groups=tables.nexthop_groups,
            uses_nexthop_objects=tables.ipv4.uses_nexthop_objects,
            pending=tables.pending,
            refused=tables.refused,
            updates=sum(fib.updates for fib in fibs),
            last_update_time=max(fib.last_update_time for fib in fibs),
            total_update_time=sum(fib.total_update_time for fib in fibs),
            bulky_protocols=frozenset(p for each in tables.monitors for p in each.sieve.bulky),
            look_up=self._look_up,
            read_counters=read_counters,
            raw_socket=lambda domain, protocol: socket.socket(domain, socket.SOCK_RAW, protocol),
        )

    def _look_up(self, address: IpAddress) -> dict[Prefix, KernelRoute]:
        self.wake()  # only a turn ends the standby's watch, and writes what it has left
        return look_up(address)

    # The tasks

    async def _run(self, control: socket.socket, services: Iterable[Service]) -> None:
        with trio.open_signal_receiver(*SIGNALS) as signals:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
            with self._running, ExitStack() as running:
                async with trio.open_nursery() as nursery:
                    self._exporter.listen(self.router.config.prometheus)
                    await nursery.start(self._management.serve, control)
                    self._engine.start()
                    running.enter_context(self._engine.standby.on_duty())
                    self._turn(sleep=False)
                    nursery.start_soon(self._take_turns)
                    nursery.start_soon(self._follow_signals, signals)
                    nursery.start_soon(self._exporter.serve)
                    for service in services:
                        nursery.start_soon(service, self._management.live)
                    notify_service_manager("READY=1")
            if not self.router.restarting:
                self._engine.withdraw_all()
                self._state.close()
                self._state.forget_places()
            log.info("stopped, leaving the routes" if self.router.restarting else "stopped")

    async def _take_turns(self) -> None:
        await self._loop.repeat(self._turn)
        if self.router.restarting:
            async with self._saving_restart:
                await self._management.control.finish_answers()
        self._running.cancel()

    async def _follow_signals(self, signals: AsyncIterator[int]) -> None:
        async for number in signals:
            if number == signal.SIGHUP:
                await self._management.reload()
            elif self.router.stopping and not self.router.restarting:
                log.warning("a second signal: stopping without waiting for the neighbors")
                self._running.cancel()
            elif not self.router.stopping:
                log.info("stopping on %s", signal.Signals(number).name)
                self.router.shutdown(monotonic())
                notify_service_manager("STOPPING=1")
                self._ask_for_time()
                self.wake()

    def _ask_for_time(self) -> None:
        """A stop in steps may take longer than the unit's TimeoutStopSec."""
        gentle = [each for each in self.router.instances if each.context.ospf.graceful_changes]
        if gentle:
            seconds = max(each.pacer.time_allowed for each in gentle) + LAST_WORDS_TIME
            notify_service_manager(f"EXTEND_TIMEOUT_USEC={int(seconds * 1e6)}")

    def _count_lsas(self) -> int:
        return sum(ospf.lsa_count for ospf in RouterView(self.router).processes)

    def _turn(self, sleep: bool = True) -> bool:
        """False once the router has finished."""
        self._engine.turn(sleep)
        router = self._engine.router
        router.set_kernel_behind(bool(self._engine.tables.pending))
        if router.device_config is not self._device_config:  # a device has been drained
            self.apply(router.config)
        if (events := router.take_events()) or self._management.control.watchers.any:
            for event in events:
                log.log(event.level, "%s", event.message)
            self._management.publish(events)
        self._garbage.between_events()
        return not router.finished


def _first(group: BaseException) -> BaseException:
    return _first(group.exceptions[0]) if isinstance(group, BaseExceptionGroup) else group
