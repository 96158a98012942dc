"""The daemon's decapsulator, from its start to its stop."""

import signal
import sys
from configparser import ConfigParser
from contextlib import suppress

import pytest

from ospfd.errors import UserError
from ospfd.linux.tunnel.device import DEVICE_NAME
from testbed.namespaces import is_real_root
from testbed.protection import TUNNELS, protection_of
from tests.conftest import ROOT
from tests.lab.daemons import await_log, await_routes, pair, start
from tests.lab.tunnels import kernel_state

pytestmark = [pytest.mark.lab, pytest.mark.needs("nft")]


def is_complete(node):
    """With a rule and a filter for its one neighbor."""
    has_device = f"{DEVICE_NAME}: <POINTOPOINT,MULTICAST,NOARP,UP" in node.ip("link")
    has_table = "default via" in node.ip("route show table all")
    has_rules = len(node.ip("rule").splitlines()) == 3 + 3
    has_filter = "chain admission" in node.run("nft", "list ruleset")
    return has_device and has_table and has_rules and has_filter and has_guard(node)


def has_guard(node):
    with suppress(UserError):  # the daemon is making the device anew
        return "bpf" in node.run("tc", "filter", "show", "dev", DEVICE_NAME, "ingress")


def tunnel_state(node):
    devices, lines, ruleset = kernel_state(node)
    return devices, [line for line in lines if "nhid" not in line], ruleset


@pytest.fixture
def routers(lab):
    a, b, _ = pair(lab)
    lab.wait_until(lambda: "linkdown" not in a.ip("route"))
    a.untouched = kernel_state(a)
    return a, b


@pytest.fixture
def a(lab, routers):
    a, b = routers
    start(a, b, ospf=TUNNELS + "graceful-restart\nnetwork 10.255.0.0/16 area 0")
    await_routes(a, b)
    lab.wait_until(lambda: is_complete(a), "the decapsulator", 30)
    return a


def test_it_is_off_by_default_comes_with_its_setting_and_goes_with_it(lab, routers):
    a, b = routers
    start(a, b, ospf="fast-reroute per-prefix enable")
    await_routes(a, b)
    assert tunnel_state(a) == a.untouched
    a.configure("router ospf", "fast-reroute tunnel")
    lab.wait_until(lambda: is_complete(a), "the decapsulator", 30)
    a.configure("router ospf", "no fast-reroute tunnel")
    lab.wait_until(lambda: tunnel_state(a) == a.untouched, "its removal", 30)


def test_ospf_does_not_run_on_it_and_nothing_is_left_after_a_stop(a):
    assert DEVICE_NAME not in a.cli("show ip ospf interface")
    a.configure("router ospf", "kernel metric 40")
    a.stop()
    assert kernel_state(a) == a.untouched
    assert "only plain backups" not in a.log()


@pytest.mark.parametrize("gracefully", [False, True])
def test_the_next_run_adopts_it(lab, a, gracefully):
    devices, lines, _ = tunnel_state(a)
    monitor = a.spawn("ip", "monitor", "link", "rule", "address", log="monitor")
    if gracefully:
        a.cli("graceful-restart prepare ip ospf")
        lab.wait_until(lambda: not a.running)
    else:
        a.stop(signal.SIGKILL)
    ruleset = kernel_state(a)[2]
    assert is_complete(a)
    a.start()
    lab.wait_until(lambda: kernel_state(a)[2] != ruleset, "the filter's renewal, on convergence")
    assert is_complete(a)
    assert tunnel_state(a)[:2] == (devices, lines)
    assert monitor.alive and (a.folder / "monitor").read_text() == ""


def test_a_run_without_tunnels_removes_those_of_a_killed_one(lab, a):
    a.stop(signal.SIGKILL)
    a.ip(f"link delete {DEVICE_NAME}")
    start(a)
    lab.wait_until(lambda: tunnel_state(a) == a.untouched, "their removal", 30)


def test_another_daemon_on_the_host_leaves_it_alone(lab, a):
    (a.folder / "other.conf").write_text("router ospf\n router-id 9.9.9.9\n kernel metric 90\n")
    files = ("-f", str(a.folder / "other.conf"), "--socket", str(a.folder / "other"))
    other = a.spawn(sys.executable, "-m", "ospfd", "run", *files, log="other.log")
    a.send_signal(signal.SIGSTOP)
    before = tunnel_state(a)
    lab.wait_until((a.folder / "other").exists)
    other.send(signal.SIGTERM)
    assert other.wait(30)
    assert tunnel_state(a) == before


def test_whatever_is_removed_comes_back(lab, a):
    for command in (
        ("nft", "flush ruleset"),
        ("ip", "link", "set", DEVICE_NAME, "down"),
        # A flush would look at the device again, while the daemon is making it anew.
        ("ip", "address", "delete", f"{a.loopback}/32", "dev", DEVICE_NAME),
        ("ip", "link", "delete", DEVICE_NAME),
        ("ip", "rule", "delete", "pref", "101"),
        ("ip", "route", "flush", "default", "table", "all"),
        ("tc", "filter", "delete", "dev", DEVICE_NAME, "ingress"),
        ("tc", "qdisc", "delete", "dev", DEVICE_NAME, "clsact"),
        ("nft", "flush chain ip ospfd_repair admission"),
    ):
        a.run(*command)
        lab.wait_until(
            lambda: (
                is_complete(a)
                and f"{a.loopback}/32 scope global {DEVICE_NAME}" in a.ip("address")
                and 'refused" drop' in a.run("nft", "list ruleset")
            ),
            f"a repair after {command}",
            30,
        )
    await_log(a, "something changed their filter")


def test_strict_rp_filter_gets_advice_for_ospfs_devices_alone_whenever_it_is_set(lab, a):
    def setting(device):
        return int(a.run("cat", f"/proc/sys/net/ipv4/conf/{device}/rp_filter"))

    a.ip("link add edge up type bridge", "address add 192.0.2.1/24 dev edge")
    a.sysctl("ipv4/conf/all/rp_filter", 1)
    await_log(a, "eth0: strict rp_filter drops repaired traffic (set net/ipv4/conf/eth0/rp_filter")
    assert [setting(each) for each in ("all", "edge", "eth0", DEVICE_NAME)] == [1, 0, 0, 2]
    assert a.log().count("rp_filter drops") == 1


def test_a_rule_that_cannot_be_overtaken_ends_the_offer_until_it_goes(lab, a):
    a.ip("rule add pref 3 table main")
    await_log(a, "only plain backups are used, because a routing rule at priority 3")
    assert protection_of(a)["tunnels"]["endpoint"] is None
    a.ip("rule delete pref 3")
    lab.wait_until(lambda: protection_of(a)["tunnels"]["endpoint"], "the offer")


def test_a_taken_port_is_named_once_and_waited_for(lab, routers):
    a, b = routers
    a.ip("link add theirs up type vxlan external gpe dstport 4790")
    start(a, b, ospf=TUNNELS)
    await_log(a, "only plain backups are used, because UDP port 4790 is taken")
    await_routes(a, b)
    a.ip("link delete theirs")
    lab.wait_until(lambda: is_complete(a), "the decapsulator")
    assert a.log().count("only plain backups") == 1


def test_inline_next_hops_get_a_message_and_no_tunnels(routers):
    a, b = routers
    run = f"{sys.executable} -m ospfd run -f {{config}} --socket {{folder}}/control"
    a.start("custom", ospf=TUNNELS, command=run + " --inline-nexthops")
    start(b)
    await_routes(a, b)
    await_log(a, "they need nexthop objects")
    assert DEVICE_NAME not in a.ip("link")


def test_it_needs_no_more_than_the_unit_gives(lab, routers):
    """Without root's powers, nft has only the ambient capabilities. No file can be written."""
    if not is_real_root():
        pytest.skip("only real root can give up being root")
    a, b = routers
    unit = ConfigParser(interpolation=None)
    unit.read(ROOT / "configs/ospfd.service")
    names = unit["Service"]["AmbientCapabilities"].lower().replace("cap_", "+").split()
    caps = ",".join(["-all", *names])
    sandbox = (
        "mount --bind {folder} {folder} && mount -o remount,bind,ro /"
        " && mount --bind -o ro /proc/sys /proc/sys && exec setpriv --no-new-privs"
        f" --securebits=+noroot --bounding-set={caps} --inh-caps={caps} --ambient-caps={caps}"
        f" {sys.executable} -m ospfd run -f {{config}} --socket {{folder}}/control"
    )
    a.start("custom", ospf=TUNNELS, command=f"unshare -m sh -c '{sandbox}'")
    start(b)
    lab.wait_until(lambda: is_complete(a), "the decapsulator", 30)
    a.stop()
    assert kernel_state(a) == a.untouched
