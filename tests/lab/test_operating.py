"""A running daemon, driven as engineers and their tools drive a router."""

import json
import re
import signal
import socket
import stat

import pexpect
import pytest
from netmiko import ConnectHandler

from ospfd.cli.client.connection import connected, request
from ospfd.errors import UserError
from testbed.verify import await_convergence

pytestmark = pytest.mark.lab
VTY = "enable secret inner\nline vty 0 1\n password outer\n listen\n"
UNNUMBERED = """\
interface Loopback0
 device lo
 ip address 192.0.2.1 255.255.255.255
interface Serial0/0.1 point-to-point
 device eth0
 ip unnumbered Loopback0
 ip ospf hello-interval 1
router ospf 1
 network 192.0.2.1 0.0.0.0 area 0
prometheus listen 192.0.2.1
"""


@pytest.fixture
def router(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(
        a, b, extra="ip ospf authentication message-digest\nip ospf message-digest-key 1 md5 sesame"
    )
    a.start("ospfd", extra="ntp server 192.0.2.9\n" + VTY)
    b.start("ospfd")
    await_convergence(lab)
    return a


def file_of(node):
    return node.driver.config_path(node)


def cost(node):
    return int(re.search(r"Cost: (\d+)", node.cli("show ip ospf interface eth0"))[1])


def undisturbed(node):
    return "Full ->" not in node.log()


def test_the_shell_on_a_terminal(router):
    program, *arguments = router.driver.shell(router)
    shell = pexpect.spawn(program, arguments, encoding="utf-8", dimensions=(10, 100), timeout=60)

    def type_in(keys, *expected):
        shell.send(keys)
        for text in expected:
            shell.expect_exact(text)

    type_in("", "r1#")
    type_in("sh ip os nei\r", "10.255.0.2", "FULL", "r1#")
    type_in("\x1b[A\r", "FULL", "r1#")  # the up arrow
    type_in("show ip ospf ?", "database", "r1#show ip ospf ")
    type_in("interf\t", "ace ")
    type_in("bri\r", "eth0", "r1#")
    type_in("show ip opsf\r", f"{' ' * len('r1#show ip ')}^", "Invalid input", "r1#")
    type_in("show running-config\r", "--More--")
    type_in("q", "r1#")
    type_in("terminal length 0\r", "r1#")
    type_in("show running-config\r", "router ospf", "end", "r1#")
    type_in("conf t\r", "r1(config)#")
    type_in("int eth0\r", "r1(config-if)#")
    type_in("ip ospf cost 77\r", "r1(config-if)#")
    type_in("do sh run | include cost\r", "ip ospf cost 77", "r1(config-if)#")
    type_in("no ip ospf cost\r", "r1(config-if)#")
    type_in("router ospf\r", "r1(config-router)#")
    type_in("end\r", "r1#")
    type_in("terminal monitor\r", "r1#")
    type_in("debug ip ospf hello\r", "hello: eth0: from 10.0.0.2")
    type_in("undebug all\rdisable\r", "r1>")
    type_in("exit\r")
    shell.expect(pexpect.EOF)
    assert cost(router) == 10
    assert undisturbed(router)


def test_write_memory_keeps_permissions_the_last_version_and_foreign_lines(router):
    path = file_of(router)
    path.chmod(0o640)
    before = path.read_text()
    router.configure("interface eth0", "ip ospf cost 55")
    router.cli("write memory")
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert path.with_name("router.conf.bak").read_text() == before
    assert {" ip ospf cost 55", "ntp server 192.0.2.9"} <= set(path.read_text().splitlines())
    assert "password outer" not in path.read_text()


def test_sighup_applies_only_the_difference_and_a_bad_file_changes_nothing(lab, router):
    path = file_of(router)
    path.write_text(path.read_text().replace("cost 10", "cost 20"))
    router.send_signal(signal.SIGHUP)
    lab.wait_until(lambda: cost(router) == 20)
    path.write_text(path.read_text().replace("cost 20", "cost 30") + " area 0 stub\n")
    router.send_signal(signal.SIGHUP)
    lab.wait_until(lambda: "nothing has changed" in router.log())
    with pytest.raises(UserError, match=r"router\.conf:\d+: "):
        router.cli("configure replace router.conf")
    assert cost(router) == 20
    assert undisturbed(router)


def test_a_change_on_trial_reverts_unless_it_is_confirmed(lab, router):
    router.cli("configure terminal revert timer 5", "interface eth0", "ip ospf cost 41")
    router.cli("configure confirm")
    router.cli("configure terminal revert timer 5", "interface eth0", "ip ospf cost 42")
    assert cost(router) == 42
    router.cli("configure revert timer 0.01")
    lab.wait_until(lambda: cost(router) == 41)


def test_no_key_is_in_the_log_or_in_json(router):
    router.cli(
        *(f"debug ip ospf {topic}" for topic in ("adj", "hello", "packet")),
        "clear ip ospf neighbor",
    )
    shown = [
        router.cli(f"show ip ospf {what} json") for what in ("", "interface", "neighbor detail")
    ]
    assert all(json.loads(text) for text in shown)
    assert "sesame" not in "".join(shown) + router.log()


def test_netmiko_logs_in_shows_and_configures(router):
    device = {"host": "127.0.0.1", "port": 2604, "password": "outer", "secret": "inner"}
    with router.inside(), ConnectHandler(device_type="cisco_ios_telnet", **device) as session:
        session.enable()
        session.send_config_set(["interface eth0", "ip ospf cost 33"])
        [neighbor] = session.send_command("show ip ospf neighbor", use_textfsm=True)
    assert neighbor["neighbor_id"] == "10.255.0.2"
    assert cost(router) == 33


@pytest.mark.needs("frr")
def test_ospfd_takes_frrs_place_on_frrs_own_running_configuration(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, extra="ip ospf bfd")
    a.start("frr", ospf="redistribute connected\narea 1 nssa no-summary")
    b.start("ospfd")
    a.configure("bfd", "profile slow", "transmit-interval 700", "detect-multiplier 9")
    a.configure("interface eth0", "ip ospf bfd profile slow", "no ip ospf cost", "bandwidth 250")
    lab.wait_until(lambda: cost(a) == 100_000 // 250, "FRR's cost")
    printed = a.cli("show running-config")
    a.stop()
    a.start("ospfd", config=printed)
    lab.wait_until(lambda: a.via(b) == ["b"], "the route")
    assert cost(a) == 100_000 // 250

    def detection_times():
        return [p["detection_time_ms"] for p in json.loads(b.cli("show bfd peers json"))["peers"]]

    lab.wait_until(lambda: detection_times() == [9 * 700], "the profile's intervals")


def test_an_ios_configuration_gives_the_addresses_that_it_listens_and_runs_on(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, addresses=["192.0.2.9/32", f"{b.loopback}/32"])
    a.ip("address flush dev eth0")
    a.start("ospfd", config=UNNUMBERED)
    b.start("ospfd")
    lab.wait_until(lambda: b.routes().get("192.0.2.1/32") == {"192.0.2.1"}, "the route")
    with a.inside(), socket.create_connection(("192.0.2.1", 9604), timeout=60) as scraper:
        scraper.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        assert b"200 OK" in read_until(scraper, b"\r\n")


def dial(node):
    with node.inside():
        return socket.create_connection(("127.0.0.1", 2604), timeout=60)


def read_until(connection, *marks):
    seen = b""
    while not any(mark in seen for mark in marks) and (more := connection.recv(4096)):
        seen += more
    return seen


def test_the_vty_limits_attempts_sessions_line_length_and_idle_time(router):
    with dial(router) as guesser, dial(router) as user:
        for connection in (guesser, user):
            read_until(connection, b"Password: ")
        with dial(router) as third:
            assert b"All vty lines are in use" in read_until(third, b"use")
        guesser.sendall(b"a\r\nb\r\nc\r\n")
        assert b"Bad passwords" in read_until(guesser, b"never")
        user.sendall(b"outer\r\n")
        read_until(user, b"r1>")
        user.sendall(b"configure terminal\r\n")
        assert b"Invalid input" in read_until(user, b"r1>")
        router.configure("line vty", "exec-timeout 0 1")
        user.sendall(b"x" * 20_000 + b"\r\n")
        assert read_until(user, b"never").count(b"x") < 20_000  # and then it is hung up on


def test_showing_100_000_lsas_to_stalled_and_vanishing_clients_drops_no_adjacency(lab):
    a, b = lab.add("a"), lab.add("b")
    lab.connect(a, b, dead=3)
    b.ip(
        *(
            f"route add blackhole 172.{16 + (n >> 16)}.{n >> 8 & 255}.{n & 255}"
            for n in range(100_000)
        )
    )
    a.start("ospfd")
    b.start("ospfd", ospf="redistribute kernel")
    lab.wait_until(lambda: a.run("ip", "route", "show", "root", "172.16/15").count("\n") == 100_000)
    path = a.driver.socket_path(a)
    with connected(path, 60) as stalled:
        with connected(path, 60) as vanishing:
            for connection in (stalled, vanishing):
                request(connection, command="show ip ospf database external")
                connection.recv(1)
        assert a.cli("show ip ospf database external").count("Link State ID") == 100_000
    assert undisturbed(a)
    assert undisturbed(b)
