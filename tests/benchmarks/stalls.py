"""Whether BFD at 50 ms x 3 holds while the host is at its worst.

Run ``python -m tests.benchmarks.stalls [devices] [disk] [externals]`` on a quiet machine. For each
load it prints the longest silence of each router, as the wire shows it, and the sessions lost. Once
a session is lost, its slow rate of a packet a second counts as silence too.
"""

import signal
import socket
import struct
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread

from testbed.lab import Lab
from testbed.waiting import wait_until
from tests.lab.daemons import await_routes, bgp_routes, pair, start
from tests.lab.stalls import build_library, stalled, start_with_stalls

BFD = "ip ospf bfd\nbfd interval 50 min_rx 50 multiplier 3"
MD5 = "ip ospf authentication message-digest\nip ospf message-digest-key 1 md5 secret"
EXTERNALS = 1_000_000
SO_TIMESTAMPNS = 35


def devices(lab, library):
    """500 veth pairs come up; then they go in one request, as when a container host drains."""
    a, b, _ = pair(lab, extra=BFD)
    start(a, b)
    yield a, b
    for _ in range(3):
        a.ip(*(f"link add x{n} up group 7 type veth peer y{n} group 7" for n in range(500)))
        a.ip("link set group 7 up")
        b.ip("address add 192.0.2.1/32 dev lo")
        wait_until(lambda: a.via("192.0.2.1/32"))
        b.ip("address del 192.0.2.1/32 dev lo")
        a.ip("link del group 7")
        wait_until(lambda: not a.via("192.0.2.1/32"))
    yield "1,000 devices come and go, three times"


def disk(lab, library):
    """Each sync takes a second, while the configuration and the daemon's state are written."""
    a, b, _ = pair(lab, extra=BFD)
    start_with_stalls(a, library)
    start(b)
    yield a, b
    done = Event()

    def slow_disk():
        while not done.is_set():
            with stalled(a, "fsync"):
                time.sleep(1)
            time.sleep(0.02)

    thread = Thread(target=slow_disk)
    thread.start()
    try:
        for node in (a, b):
            node.configure("interface eth0", *MD5.splitlines())
        for metric in (30, 40, 50):
            a.configure("router ospf", f"kernel metric {metric}")
            a.cli("write memory")
    finally:
        done.set()
        thread.join()
    yield "each sync of the disk takes a second"


def externals(lab, library):
    """A third router announces them. They move to another link and back, and are withdrawn."""
    a, b, _ = pair(lab, extra=BFD)
    lab.connect(a, b, extra=BFD, cost=20)
    source = lab.add("source")
    lab.connect(b, source, dead=20)
    start(a, b, source)
    bgp_routes(source, range(EXTERNALS))
    yield a, b
    samples = [
        socket.inet_ntoa((0x10000000 + (n << 8)).to_bytes(4)) for n in range(0, EXTERNALS, 9973)
    ]

    def await_device(device):
        def arrived():
            time.sleep(1)
            found = a.ip(*(f"route get fibmatch {address}" for address in samples))
            return found.count(f"dev {device} ") == len(samples)

        wait_until(arrived, f"the routes to lead over {device}", timeout=900)

    a.ip("route add 16.0.0.0/4 dev lo")
    source.configure("router ospf", "redistribute bgp")
    await_device("eth0")
    yield f"{EXTERNALS:,} externals are learned"
    for cost, device in ((30, "eth1"), (10, "eth0")):
        a.configure("interface eth0", f"ip ospf cost {cost}")
        await_device(device)
    yield "they move to another link, and back"
    source.configure("router ospf", "no redistribute bgp")
    await_device("lo")
    yield "they are withdrawn"


@contextmanager
def longest_silence(listener):
    """Gives a list that ends up with the longest gap between the BFD packets that it received."""
    with listener.inside():
        tap = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_UDP)
    tap.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth0")
    tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    tap.settimeout(0.2)
    longest, done = [0.0], Event()

    def listen():
        last = None
        while not done.is_set():
            try:
                _, ((_, _, stamp),), _, _ = tap.recvmsg(100, 64)
            except TimeoutError:
                continue
            seconds, nanoseconds = struct.unpack("ll", stamp)
            now = seconds + nanoseconds / 1e9
            longest[0], last = max(longest[0], now - (last or now)), now

    thread = Thread(target=listen)
    thread.start()
    try:
        yield longest
    finally:
        time.sleep(0.5)
        done.set()
        thread.join()
        tap.close()


def measure(load, library):
    """A load yields its two routers, and then the name of each phase that it has been through."""
    with Lab() as lab:
        phases = load(lab, library)
        a, b = next(phases)
        await_routes(a, b)

        def count(words):
            return sum(node.log().count(words) for node in (a, b))

        sessions = 2 * len(a.ports)
        while True:
            wait_until(lambda: count("-> UP") - count("BFD UP ->") == sessions, "BFD")
            time.sleep(2)  # until both have left the slow rate of a session that is down
            before = count("BFD UP ->")
            with ExitStack() as taps:
                silences = [taps.enter_context(longest_silence(node)) for node in (b, a)]
                phase = next(phases, None)
            if phase is None:
                break
            gaps = " | ".join(f"{silence[0] * 1e3:.0f}" for silence in silences)
            print(f"| {phase} | {gaps} | {count('BFD UP ->') - before} |", flush=True)
        for node in lab.nodes.values():
            node.stop(signal.SIGKILL)
        return before


if __name__ == "__main__":
    loads = {load.__name__: load for load in (devices, disk, externals)}
    if not set(sys.argv[1:]) <= loads.keys():
        sys.exit(__doc__)
    print("| load | longest silence of a (ms) | of b (ms) | sessions lost |\n|---|--:|--:|--:|")
    with TemporaryDirectory() as folder:
        built = build_library(Path(folder))
        sys.exit(sum(measure(loads[name], built) for name in sys.argv[1:] or loads) > 0)
