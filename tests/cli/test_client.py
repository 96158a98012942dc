"""`ospfd.client` on a real control socket, in front of a simulated router."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import wraps
from unittest.mock import MagicMock

import pytest
import trio
from click.testing import CliRunner

from ospfd.cli.server import announcements, control, watchers
from ospfd.cli.server.management import Management
from ospfd.client import RouterError, Unreachable, commands, connect
from ospfd.client.health import Health, passes
from ospfd.config.model import AreaKind
from ospfd.config.reader import read_config
from ospfd.net.host import Address
from ospfd.net.ip import Family
from ospfd.simulation import Node
from tests.cli.console import SimulatedDaemon
from tests.ospfv3.stories import StoryV3, gateways
from tests.stories import entry, redistribute, set_area, via

SERVICE = "192.0.2.53/32"


class Driver:
    """What a test does to the simulation from the client's thread."""

    def __init__(self, daemon):
        self.daemon, self.node, self.path = daemon, daemon.node, daemon.socket_path
        self.network = daemon.node.network

    def do(self, action, *args):
        return trio.from_thread.run_sync(action, *args)

    def run(self, seconds):
        def step():
            self.network.run(seconds)
            self.daemon.management.publish([])

        self.do(step)

    def until(self, condition):
        """The daemon sees a closed socket only when trio has had its turn."""
        for _ in range(200):
            self.run(0.5)
            if self.do(condition):
                return
        raise AssertionError("it did not happen")


def in_thread(test):
    """The client blocks, so it runs beside the daemon's trio."""

    @wraps(test)
    async def run(**fixtures):
        await trio.to_thread.run_sync(lambda: test(**fixtures))

    return run


@pytest.fixture
async def sim(network, nursery, tmp_path):
    r1, *_ = network.ring("r1", "r2", "r3")
    network.converge()
    daemon = SimulatedDaemon(r1, tmp_path)
    await nursery.start(daemon.serve)
    return Driver(daemon)


def test_it_imports_only_the_standard_library():
    code = "import sys; a = set(sys.modules); import ospfd.client; print(*set(sys.modules) - a)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {name.split(".")[0] for name in loaded} - sys.stdlib_module_names == {"ospfd"}
    assert "ospfd.router" not in loaded


def test_a_missing_daemon_is_named(tmp_path):
    with pytest.raises(Unreachable, match="ospfd is not running here"):
        connect(tmp_path / "none")


@in_thread
def test_it_reads_objects(sim):
    with connect(sim.path) as router:
        found = [(n.router_id, n.interface, n.state) for n in router.neighbors()]
        assert found == [("10.255.0.2", "eth0", "Full"), ("10.255.0.3", "eth1", "Full")]
        assert {i.name: i.cost for i in router.interfaces()} == {"lo": 0, "eth0": 10, "eth1": 10}
        [route] = [each for each in router.routes() if each.prefix == "10.255.0.2/32"]
        assert (route.cost, route.next_hops[0].gateway, route.process.id) == (10, "10.0.0.2", 1)
        assert [lsa.router for lsa in router.lsas()] == [f"10.255.0.{n}" for n in (1, 2, 3)]


@in_thread
def test_more_threads_than_the_daemon_has_connections_share_a_client(sim, monkeypatch):
    monkeypatch.setattr(control, "MAX_CLIENTS", 20)
    with connect(sim.path) as router, ThreadPoolExecutor(60) as threads:
        answers = [threads.submit(router.neighbors) for _ in range(60)]
        assert [len(each.result()) for each in answers] == [2] * 60


@in_thread
def test_a_line_of_ours_is_reported_though_another_program_has_it_too(sim):
    bgp = "router bgp 1\n neighbor 10.9.9.9 password hush\n redistribute connected\n"
    with connect(sim.path) as router:
        router.apply(bgp + router.command("show running-config"), replace=True)
        router.apply(["router ospf", "redistribute connected"])
        [event] = router.show("ip ospf events config")["events"]
        assert event["new"] == ["router ospf: redistribute connected"]
        report = router.command("show tech-support")
        assert "\n redistribute connected\n" in report and "10.9.9.9" not in report


@in_thread
def test_a_configuration_is_applied_whole_or_not_at_all(sim):
    with connect(sim.path) as router:
        saved = router.command("show running-config")
        lines = ["interface eth0", " ip ospf cost 5", "exit", "interface eth1", " ip ospf cost 0"]
        with pytest.raises(RouterError, match="line 5: ip ospf cost 0: the cost must be 1 to"):
            router.apply(lines)
        assert router.command("show running-config") == saved
        router.apply([*lines[:-1], " ip ospf cost 7"])
        assert [i.cost for i in router.interfaces()] == [0, 5, 7]
        router.apply(saved + "! padding\n" * 20_000, replace=True)
        assert router.command("show running-config") == saved
        with pytest.raises(RouterError, match="empty"):
            router.apply("", replace=True)


@pytest.mark.parametrize("interface", ["eth0", None])
@in_thread
def test_a_drain_is_entered_once_the_traffic_has_left(sim, monkeypatch, interface):
    monkeypatch.setattr("ospfd.client.router.sleep", lambda _: sim.run(1))
    r1, r2, r3 = sim.network.nodes.values()
    sim.do(lambda: r2.configure(lambda c: setattr(c.interfaces["eth1"], "cost", 30)))
    sim.until(lambda: via(r2, r3) == ["r1"])
    with connect(sim.path) as router:
        with router.drained(interface):
            assert via(r2, r3) == ["r3"]
            with router.drained(interface):
                pass
            assert "drain" in router.command("show running-config")
        assert "drain" not in router.command("show running-config")
    sim.until(lambda: via(r2, r3) == ["r1"] and via(r1, r2) == ["r2"])


@in_thread
def test_a_drain_that_leaves_traffic_is_undone_and_says_why(sim, monkeypatch):
    monkeypatch.setattr("ospfd.client.router.sleep", lambda _: sim.run(5))
    sim.do(sim.network.segments[2].set_carrier, False)
    sim.run(10)
    with connect(sim.path) as router:
        with pytest.raises(RouterError, match="no alternative"), router.drained("eth0", timeout=1):
            pytest.fail("the link is the only way")
        assert "drain" not in router.command("show running-config")
        with pytest.raises(RouterError, match="OSPF does not run on eth9"), router.drained("eth9"):
            pass


@in_thread
def test_an_announcement_follows_its_clients_and_is_never_saved(sim):
    r2 = sim.network.nodes["r2"]

    def metric():
        return entry(r2, SERVICE) and entry(r2, SERVICE).best and entry(r2, SERVICE).best.metric

    with connect(sim.path) as first, connect(sim.path) as second:
        service = first.announce(SERVICE, metric=10)
        second.announce("192.0.2.53", metric=50)
        sim.until(lambda: metric() == 10)
        service.metric = 1000
        sim.until(lambda: metric() == 50)
        first.command("write memory")
        assert "192.0.2" not in sim.daemon.config_path.read_text()
        first.command("clear ip ospf process")
        sim.run(60)
        assert metric() == 50
        second.close()
        with pytest.raises(Unreachable, match="connect again"):
            second.announce(SERVICE)
        sim.until(lambda: metric() == 1000)
        assert [each["metric"] for each in first.show("announcements")["announcements"]] == [1000]
        service.withdraw()
        sim.until(lambda: via(r2, SERVICE) is None and not first_is_asbr(sim))


def first_is_asbr(sim):
    return sim.node.router.instance.external_lsas.is_asbr


@pytest.mark.parametrize("family", Family)
def test_ospfv3_announces_either_family(family):
    network = StoryV3(family)
    a, b = network.line("a", "b")
    network.converge()
    table = announcements.ClientPrefixes(
        type("Backend", (), {"router": a.router, "now": lambda _: network.now, "wake": a.wake})()
    )
    prefix = SERVICE if family is Family.IPV4 else "2001:db8:53::/64"
    table.announce("client", 1, table.parse(prefix), announcements.Redistribution(10))
    network.converge()
    assert gateways(b, prefix)
    table.withdraw_all("client")
    network.converge()
    assert not gateways(b, prefix)


@in_thread
def test_what_cannot_be_announced_is_refused_and_costs_no_other_announcement(sim, monkeypatch):
    monkeypatch.setattr(announcements, "MAX_ANNOUNCEMENTS", 1)
    with connect(sim.path) as router:
        router.announce(SERVICE)
        for prefix, terms, why in [
            ("192.0.2.1/24", {}, "host bits"),
            ("0.0.0.0/0", {}, "default-information"),
            ("127.0.0.1/32", {}, "no route may lead"),
            ("2001:db8::/32", {}, "no OSPF process routes IPv6"),
            ("nonsense", {}, "nonsense"),
            ("x" * 100_000, {}, "at most"),
            (SERVICE, {"metric": 1 << 24}, "metric must be"),
            (SERVICE, {"metric": "5"}, "metric"),
            (SERVICE, {}, "already has 1 announcements"),
        ]:
            with pytest.raises(RouterError, match=why):
                router.announce(prefix, **terms)
        with pytest.raises(TypeError):
            router.announce(SERVICE, metric=Decimal(5))
        sim.until(lambda: via(sim.network.nodes["r2"], SERVICE) == ["r1"])
        sim.do(
            lambda: sim.node.configure(
                lambda c: [setattr(i, "area", 1) for i in c.interfaces.values()]
            )
        )
        sim.do(lambda: set_area(sim.node, 1, kind=AreaKind.STUB))
        with pytest.raises(RouterError, match="stub area"):
            router.announce(SERVICE)


@in_thread
def test_a_watch_gives_the_past_and_then_what_happens(sim):
    with connect(sim.path) as router, router.watch("neighbor") as live:
        assert live.get(0) is None
        sim.do(sim.network.segments[0].set_carrier, False)
        sim.run(5)
        event = live.get(10)
        assert (event.key, event.interface, event.old, event.new) == (
            "10.255.0.2",
            "eth0",
            "Full",
            "Down",
        )
        assert next(router.watch("neighbor", since=6)) == event
        with pytest.raises(RouterError, match="kinds of event"):
            router.watch("weather")
    assert list(live) == []


@in_thread
def test_a_slow_watcher_is_told_exactly_what_it_missed(sim, monkeypatch):
    monkeypatch.setattr("ospfd.protocol.state.journal.CAPACITY", 500)
    routes = [f"172.16.{n}.0/24" for n in range(200)]
    with connect(sim.path) as router, router.watch("route") as watch:
        for turn in range(20):
            sim.do(lambda: redistribute(sim.network.nodes["r2"], *routes, metric=turn + 1))  # noqa: B023
            sim.run(10)
        assert entry(sim.node, routes[0]).best.metric == 20
        events = []
        while sum(each.count for each in events) < 20 * 200:
            events.append(watch.get(10))
        assert sum(each.count for each in events) == 20 * 200
        assert "missed" in {each.key for each in events}


@in_thread
def test_watchers_are_limited_and_one_that_leaves_makes_room(sim, monkeypatch):
    monkeypatch.setattr(watchers, "MAX_WATCHERS", 1)
    with connect(sim.path) as router:
        with router.watch(), pytest.raises(RouterError, match="already has 1 watchers"):
            router.watch()
        sim.until(lambda: not sim.daemon.management.control.watchers.any)
        next(router.watch(since=3600))
        sim.until(lambda: not sim.daemon.management.control.watchers.any)


@in_thread
def test_a_malformed_request_gets_an_error_and_harms_nobody(sim):
    requests = [
        {"call": None},
        {"call": ["watch"]},
        {"call": "reboot"},
        {"call": "apply", "size": -1},
        {"call": "apply", "size": 1 << 40},
        {"call": "apply", "replace": "yes"},
        {"call": "announce"},
        {"call": "announce", "prefix": SERVICE, "id": [], "metric": 1, "metric_type": 2, "tag": 0},
        {"call": "drain", "interface": 5},
        {"call": "undrain"},
        {"call": "watch", "kinds": [{}]},
        {"call": "watch", "since": float("nan")},
    ]
    with connect(sim.path) as router:
        router.announce(SERVICE)
        for request in requests:
            with socket.socket(socket.AF_UNIX) as raw, raw.makefile("rb") as answers:
                raw.connect(str(sim.path))
                raw.sendall(json.dumps({"format": 1, **request}).encode() + b"\n")
                assert "error" in json.loads(answers.readline()), request
        assert not router.wait_closed(0)
        sim.until(lambda: via(sim.network.nodes["r2"], SERVICE) == ["r1"])


@pytest.fixture
async def shared(network, nursery, tmp_path):
    r1, _ = network.line("r1", "r2")
    network.converge()
    daemon = SimulatedDaemon(r1, tmp_path)
    daemon.management = Management(daemon, has_readers=True)
    await nursery.start(daemon.serve)
    return Driver(daemon)


@in_thread
def test_a_reader_sees_no_secret_and_changes_nothing(shared, monkeypatch):
    with connect(shared.path) as owner:
        file = "snmp-server community hush1\n" + owner.command("show running-config")
        owner.apply(file, replace=True)
        owner.apply(["key chain k", "key 1", "key-string hush2", "enable secret hush3"])
        owner.apply(["interface eth0", "ip ospf message-digest-key 1 md5 hush4"])
        report, before = owner.command("show tech-support"), shared.node.config
    assert "10.255.0.2" in report and "hush" not in report and "% show" not in report
    monkeypatch.setattr(control, "_user_of", lambda stream: 54321)
    with connect(shared.path) as reader:
        assert [n.state for n in reader.neighbors()] == ["Full"]
        seen = reader.command("show ip ospf events config") + str(next(reader.watch(since=60)))
        assert "key-string <hidden>" in seen and "hush" not in seen and "$9$" not in seen
        for line in (
            *("enable", "configure terminal", "write memory", "clear ip ospf process"),
            *("show running-config", "show startup-config", "show logging", "debug ip ospf spf"),
        ):
            with pytest.raises(RouterError):
                reader.command(line)
        for change in (
            lambda: reader.apply("hostname mine"),
            lambda: reader.announce(SERVICE),
            reader.drained("eth0").__enter__,
        ):
            with pytest.raises(RouterError, match="may only read"):
                change()
    assert shared.node.config is before


def test_health_changes_only_after_enough_results_in_a_row():
    health, states = Health(rise=2, fall=3), ""
    for result in "+-++--+---+":
        health.note(result == "+")
        states += {None: "?", True: "U", False: "D"}[health.is_up]
    assert states == "???UUUUUUDD"


def test_a_service_that_fails_while_the_daemon_is_away_is_not_announced_again(monkeypatch):
    """It passes once, the daemon goes for five tries, and every later check fails."""
    first, second = MagicMock(), MagicMock()
    first.wait_closed.side_effect = [False, True]
    second.wait_closed.side_effect = [False, SystemExit]
    attempts, results = [first, *[Unreachable("gone")] * 5, second], [True, *[False] * 9]
    monkeypatch.setattr(commands, "connect", MagicMock(side_effect=attempts))
    monkeypatch.setattr(commands, "passes", MagicMock(side_effect=results))
    monkeypatch.setattr(commands, "signal", MagicMock())
    options = [SERVICE, "--check", "dig", "--rise", "1", "--interval", "0.01"]
    assert CliRunner().invoke(commands.announce, options).exit_code == 0
    assert (first.announce.call_count, second.announce.call_count) == (1, 0)


def test_a_check_fails_by_its_status_or_by_being_late():
    assert [passes("true", 10), passes("false", 10), passes("sleep 60", 0.05)] == [
        True,
        False,
        False,
    ]


@pytest.fixture
async def dual(nursery, tmp_path):
    """Two routers with OSPFv2 and both families of OSPFv3, on two links."""
    network = StoryV3()
    network.node_class = Node
    a, b = network.routers("ab")
    for _ in range(2):
        for host, port in enumerate(network.connect(a, b).ports, 1):
            port.change(addresses=(Address(0x0A000000 + (port.index << 8) + host, 24),))
    for host, node in enumerate((a, b), 1):
        node.config = read_config(DUAL.format(host), node.name).config
    network.converge()
    daemon = SimulatedDaemon(a, tmp_path)
    await nursery.start(daemon.serve)
    return Driver(daemon)


DUAL = """
interface eth*
 ip ospf 5 area 0
 ip ospf network point-to-point
 ospfv3 network point-to-point
 ospfv3 1 ipv4 area 0
 ospfv3 1 ipv6 area 0
router ospf 5
 router-id 1.1.1.{0}
router ospfv3 1
 router-id 1.1.1.{0}
 address-family ipv4 unicast
 address-family ipv6 unicast
"""


@pytest.mark.parametrize("interface", ["eth0", None])
@in_thread
def test_every_process_is_read_and_drained(dual, monkeypatch, interface):
    monkeypatch.setattr("ospfd.client.router.sleep", lambda _: dual.run(1))
    with connect(dual.path) as router:
        kinds = [(each.version, each.family, each.id) for each in router.processes()]
        assert kinds == [(2, "ipv4", 5), (3, "ipv4", 1), (3, "ipv6", 1)]
        assert [each.state for each in router.neighbors()] == ["Full"] * 6
        for rows in router.routes(), router.lsas():
            assert {each.process for each in rows} == set(router.processes())
        before = router.command("show running-config")
        with router.drained(interface, timeout=20):
            during = router.command("show running-config")
            assert read_config(during, "saved").config == dual.node.config
            links = [
                link["metric"]
                for lsa in router.lsas()
                if lsa.router == "1.1.1.1"
                for link in lsa.contents.get("links", ())
                if link["type"] == "point-to-point"
            ]
            assert links.count(65535) == (3 if interface else 6)
        assert during.count("drain") >= 2 and "drain" not in before
        assert "drain" not in router.command("show running-config")
