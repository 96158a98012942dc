"""Where the time of one event goes in the daemon, beside the floor that no Python code can beat."""

import fcntl
import json
import select
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

SIOCGSTAMPNS = 0x8907
PHASES = ("wake-up", "read and decode", "flood", "SPF", "routes", "netlink messages", "kernel")
SCENARIOS = (
    ("isp:893", "link"),
    ("isp:10000", "link"),
    ("mesh:100", "cost"),
    ("core:10000", "subtree"),
)


def since_arrival(sock):
    """Seconds since the kernel took in the last packet that was read."""
    seconds, nanoseconds = struct.unpack("ll", fcntl.ioctl(sock, SIOCGSTAMPNS, bytes(16)))
    return (time.time_ns() - seconds * 10**9 - nanoseconds) / 1e9


def run_daemon_with_stopwatches(output):
    from ospfd.__main__ import main
    from ospfd.daemon.engine import Engine
    from ospfd.linux.fib.sync import Fib
    from ospfd.linux.netlink.rtnetlink import NetlinkWriter
    from ospfd.linux.sockets.ospf import OspfSockets
    from ospfd.router.router import Router

    spent, marks = {}, {}

    def timed(owner, name):
        original = getattr(owner, name)

        def wrapper(self, *args, **options):
            started = time.perf_counter()
            result = original(self, *args, **options)
            spent[name] = spent.get(name, 0) + time.perf_counter() - started
            marks.setdefault(name, (started, args))
            return result

        setattr(owner, name, wrapper)

    def turn(engine, sleep, original=Engine.turn):
        """An event lasts until its last route has moved. Deletions come after that."""
        if not engine.tables.pending:
            spent.clear()
            marks.clear()
        original(engine, sleep)
        if "_read" in spent and "arrival" not in marks:
            marks["arrival"] = time.perf_counter() - since_arrival(marks["_read"][1][1])
        if "_read" in spent and "update" in spent and not engine.tables.pending:
            read, calculated = marks["_read"][0], marks["calculate_routes"][0]
            spf, kernel = engine.router.instance.routing.runs[-1].spf, spent.get("write", 0)
            row = (
                read - marks["arrival"],
                spent["_read"],
                calculated - read - spent["_read"],
                spf,
                spent["calculate_routes"] - spf,
                spent["update"] + spent.get("maintain", 0) - kernel,
                kernel,
            )
            print(json.dumps(row), file=output, flush=True)

    for owner, name in (
        (OspfSockets, "_read"),
        (Router, "calculate_routes"),
        (Fib, "update"),
        (Fib, "maintain"),
        (NetlinkWriter, "write"),
    ):
        timed(owner, name)
    Engine.turn = turn
    main()


def breakdown(topology, form):
    from oteg.measure.methods.catalogue import TESTS
    from oteg.measure.runner import Runner
    from oteg.measure.settings import Settings
    from oteg.topology.load import load_topology
    from testbed.bench.contenders import CONTENDERS
    from testbed.bench.stand import Trial, run_trial
    from testbed.drivers import Ospfd

    with TemporaryDirectory() as folder:
        path = Path(folder, "rows")

        def launch(driver, node):
            files = ("-f", str(driver.config_path(node)), "--socket", str(driver.socket_path(node)))
            node.processes.append(
                node.spawn(sys.executable, "-m", __spec__.name, str(path), "run", *files)
            )

        Ospfd.launch = launch
        settings = Settings(form, repeats=15)
        trial = Trial(
            TESTS["switching"], CONTENDERS["ospfd"], topology, load_topology(topology), settings
        )
        run_trial(trial, Runner(live=False))
        rows = [json.loads(line) for line in path.read_text().splitlines()[-15:]]
    return [median(column) for column in zip(*rows, strict=True)]


def wake_and_do_nothing(sock, count):
    epoll, delays = select.epoll(), []
    epoll.register(sock, select.EPOLLIN)
    for _ in range(count):
        epoll.poll()
        woken = time.perf_counter()
        sock.recv(16)
        delays.append(since_arrival(sock) - (time.perf_counter() - woken))
    return median(delays[1:])


def empty_wake_up():
    from testbed.lab import Lab

    sender = (
        "import socket, sys, time\ns = socket.socket(type=socket.SOCK_DGRAM)\nfor _ in range(20):"
    )
    sender += " time.sleep(0.2); s.sendto(b'', ('127.0.0.1', 4000))"
    with Lab() as lab, lab.add("idle").inside(), socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 4000))
        with subprocess.Popen([sys.executable, "-c", sender]):
            return wake_and_do_nothing(sock, 20)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        with open(sys.argv.pop(1), "w") as rows:
            run_daemon_with_stopwatches(rows)
    print(f"an empty wake-up: {empty_wake_up() * 1e3:.2f} ms")
    print("| ms |", " | ".join(PHASES), "|\n" + "|---" * (len(PHASES) + 1) + "|")
    for scenario in SCENARIOS:
        print(
            f"| `{scenario[0]}` |",
            " | ".join(f"{s * 1e3:.2f}" for s in breakdown(*scenario)),
            "|",
            flush=True,
        )
