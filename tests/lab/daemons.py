"""What the tests of the running daemon share."""

from pathlib import Path

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.batch import Batch
from ospfd.linux.netlink.routes import BLACKHOLE, PROTOCOL_AT, Target, addition, deletion
from ospfd.net.ip import make_prefix
from testbed.waiting import wait_until

BGP = 186


def pair(lab, **settings):
    a, b = lab.add("a"), lab.add("b")
    return a, b, lab.connect(a, b, **settings)


def start(*nodes, **options):
    for node in nodes:
        node.start("ospfd", wait=False, **{"fair": True, **options})
    for node in nodes:
        node.await_daemon()


def await_routes(a, b):
    wait_until(lambda: a.via(b) == [b.name] and b.via(a) == [a.name], "routes both ways")


def await_log(node, words):
    wait_until(lambda: words in node.log(), f"{words!r} in the log of {node}")


def ospf_routes(node):
    return node.ip("route show proto ospf").splitlines()


def bgp_routes(node, numbers, add=True):
    """Discard routes for /24s from 16.0.0.0 up, written faster than ``ip`` can."""
    template = bytearray((addition if add else deletion)(254, 50, Target(BLACKHOLE)))
    template[rtnetlink.HEADER.size + PROTOCOL_AT] = BGP
    with node.inside():
        writer = rtnetlink.NetlinkWriter()
    batch = Batch(writer)
    for number in numbers:
        batch.add(bytes(template), make_prefix(0x10000000 + (number << 8), 24))
        if batch.is_full() or number == numbers[-1]:
            assert batch.send() == []
    writer.close()


def resident_kib(node):
    status = Path(f"/proc/{node.processes[0].pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0])


def lost_no_adjacency(*nodes):
    return all("Full ->" not in node.log() for node in nodes)
