"""Devices and addresses as other programs and operators change them."""

import json
import subprocess

import pytest

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.links import LinkMonitor, read_links
from ospfd.linux.poller import Poller
from tests.lab.daemons import pair, start

pytestmark = pytest.mark.lab


def addresses(node):
    (device,) = json.loads(node.run("ip", "-j", "-4", "address", "show", "eth0"))
    return [(f"{a['local']}/{a['prefixlen']}", a["label"]) for a in device["addr_info"]]


@pytest.mark.parametrize("promotes", [0, 1])
def test_changing_the_configured_address_keeps_what_was_added_by_hand(lab, promotes):
    a, _, _ = pair(lab, extra="ip address 10.0.0.1/24")
    a.sysctl("ipv4/conf/all/promote_secondaries", 0)
    a.sysctl("ipv4/conf/eth0/promote_secondaries", promotes)
    a.ip(
        "address add 10.0.0.50/24 dev eth0 label eth0:web",
        "route add default via 10.0.0.254",
        "route add 192.0.2.0/24 via 10.0.0.254 src 10.0.0.50",
    )
    by_hand, routes = ("10.0.0.50/24", "eth0:web"), a.ip("route show proto boot")
    start(a)
    path = a.driver.config_path(a)
    text = path.read_text()
    for address in ("10.0.0.9/24", "10.0.0.9/23"):
        path.write_text(text.replace("10.0.0.1/24", address))
        a.cli("configure reload")
        assert addresses(a) == [(address, "eth0"), by_hand]
        assert a.ip("route show proto boot") == routes
    a.configure("interface eth0", "no ip address 10.0.0.9/23")
    assert addresses(a) == [by_hand]
    assert "local 10.0.0.50" in a.ip("route get 10.0.0.50")


def test_a_bridge_and_what_rests_on_it_lose_their_speed_with_the_fast_port(lab):
    """A veth has 10 Gbit/s, and a VXLAN device without a parent has no speed."""
    node = lab.add("node")
    node.ip(
        "link add br0 up type bridge",
        "link add slow up master br0 type vxlan id 1 dstport 4789",
        "link add fast up master br0 type veth peer far",
        "link set far up",
        "link add above link br0 up type macvlan",
    )
    with node.inside():
        poller = Poller()
        monitor = LinkMonitor(poller, lambda index, link: None)

        def await_speed(speed):
            def speeds():
                return {each.name: each.speed for each in monitor.catch_up().values() if each.up}

            lab.wait_until(lambda: speeds().items() >= {("br0", speed), ("above", speed)})

        await_speed(10_000)
        for loss, mending in (
            ("link set far down", "link set far up"),
            ("link set fast nomaster", "link set fast master br0"),
        ):
            node.ip(loss)
            await_speed(None)
            node.ip(mending)
            await_speed(10_000)
    monitor.close()
    poller.close()


def test_the_devices_are_read_though_every_dump_is_interrupted(lab, monkeypatch):
    node, _, _ = pair(lab)
    node.ip(*(f"link add x{n} type veth peer y{n}" for n in range(40)))
    node.ip(*(f"address add 10.9.{n >> 8}.{n & 255}/32 dev x0" for n in range(1000)))
    made = []

    def interrupted(*args, whole=rtnetlink.dump_in_chunks, **options):
        chunks = whole(*args, **options)
        yield next(chunks)
        made.append(f"z{len(made)}")
        subprocess.run(["ip", "link", "add", made[-1], "type", "bridge"], check=True)
        yield from chunks

    with node.inside():
        poller = Poller()
        with monkeypatch.context() as patch:
            patch.setattr(rtnetlink, "dump_in_chunks", interrupted)
            monitor = LinkMonitor(poller, lambda index, link: None)
        assert monitor.deadline < float("inf")
        assert next(each for each in monitor.links.values() if each.name == "eth0").addresses
        lab.wait_until(lambda: "state UP" in node.ip("link show eth0"))
        monitor.catch_up()
        monitor.read_again()
        assert (monitor.links, monitor.deadline) == (read_links(), float("inf"))
    monitor.close()
    poller.close()
