"""Debian's vtysh and frr_exporter, first with FRR in a router's place and then with ospfd."""

import json
import re
import socket
import sys
from contextlib import suppress
from urllib.request import ProxyHandler, build_opener

import pytest

from ospfd.errors import UserError
from testbed.drivers import driver_for
from testbed.programs import find_program

pytestmark = [pytest.mark.lab, pytest.mark.needs("frr")]

QUESTIONS = {
    "ip ospf vrf all": ["routerId", "lsaExternalCounter", "lsaRouterNumber", "lsaSummaryNumber"],
    "ip ospf interface": ["ifUp", "networkType", "cost", "area", "nbrCount", "drId"],
    "ip ospf vrf all interface": ["nbrAdjacentCount", "timerPassiveIface"],
    "ip ospf neighbor": ["nbrState", "address", "ifaceAddress", "ifaceName", "converged"],
    "ip ospf neighbor detail": ["nbrState", "areaId", "routerDesignatedId"],
    "ip ospf vrf all database max-age": ["routerId"],
    "ip ospf route": ["routeType", "cost", "type2cost", "ip", "via"],
    "ip route ospf": ["protocol", "vrfName", "installed", "metric", "interfaceName", "active"],
    "ipv6 ospf6": ["routerId", "numberOfAreaInRouter"],
    "ipv6 ospf6 interface": ["ospf6InterfaceState", "dr", "areaId", "operatingAsType"],
    "ipv6 ospf6 neighbor": ["neighborId", "state", "ifState", "interfaceState"],
    "ipv6 ospf6 neighbor 10.255.0.3": ["neighborState", "linkLocalAddress"],
    "ipv6 ospf6 route detail": ["pathType", "metricCost", "metricCostE2", "nextHop"],
    "ipv6 route ospf6": ["protocol", "metric", "ip"],
    "bfd peers": ["peer", "status"],
}
"""With the keys that tools read. Every other key that we give must have FRR's value too."""
EXTERNALS = "198.51.100.0/24", "2001:db8:e::/48"
ROUTES6, WIRE6 = "ipv6 ospf6 route detail", "2001:db8::/64"
PASSING = re.compile(
    r"Time|(In|Due|Change)Msec|Checksum|uration|running|uptime|lastUpdate|[Ll]istCount|^(remote-)?id$|Executed|stateCh"
)
"""Keys of clocks, queues, counters since the start, and what depends on sequence numbers."""


def start_for_tools(node, **options):
    run = f"{sys.executable} -m ospfd run -f {{config}} --socket {{folder}}/control"
    node.start("custom", command=run + " --vty-socket {folder}", **options)
    (node.folder / "vtysh.conf").touch()


def vtysh(node, *commands):
    return driver_for("frr").cli(node, list(commands))


def differences(ours, theirs, compared, path=()):
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in (key for key in ours if not PASSING.search(key)):
            yield from differences(ours[key], theirs.get(key), compared, (*path, key))
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        for one in ours:  # in any order
            tries = [list(differences(one, other, compared, path)) for other in theirs]
            yield from min(tries, key=len)
    else:
        compared.add(path[-1])
        yield from [(path, ours, theirs)] * (ours != theirs)


def scraped(node):
    with node.inside(), suppress(OSError):
        page = build_opener(ProxyHandler({})).open("http://127.0.0.1:9342/metrics", timeout=30)
        lines = page.read().decode().splitlines()
        return {line for line in lines if re.match("frr_(ospf|collector_up|bfd_peer_(c|s))", line)}
    return set()


def answers(node):
    with suppress(UserError):  # a daemon that is starting
        return {each: json.loads(vtysh(node, f"show {each} json")) for each in QUESTIONS}
    return {}


@pytest.fixture
def place(lab):
    """A router on a wire with BFD, on a LAN and on a passive link; another area lies beyond."""
    lab.speak("ospfv2", "ospfv3")
    a, b, c, d = map(lab.add, "abcd")
    lab.connect(a, b, extra="ip ospf bfd")
    lab.connect(a, b, c, cost=15).ports[0].priority = 0
    lab.connect(a, extra="ip ospf passive")
    lab.connect(c, d, area=1)
    for prefix in EXTERNALS:
        d.run("ip", "route", "add", "blackhole", prefix)
    d.area = 1
    for node in (b, c):
        node.start("frr")
    d.start("frr", ospf="redistribute kernel")
    return a


def test_the_tools_see_in_ospfd_what_they_saw_in_frr(lab, place):
    exporter = find_program("prometheus-frr-exporter")
    options = ["--no-collector.bgp", "--web.listen-address=127.0.0.1:9342"]
    place.spawn(exporter, f"--frr.socket.dir-path={place.folder}", *options)
    place.start("frr", fair=True)
    seen = []

    def frr_is_at_rest():
        seen.append(answers(place))
        text = json.dumps(seen[-1])
        is_whole = text.count('"converged": "Full"') == text.count('"state": "Full"') == 3
        return is_whole and len(seen) > 1 and not list(differences(seen[-2], seen[-1], set()))

    lab.wait_until(lambda: EXTERNALS[0] in place.run("ip", "route"))
    lab.wait_until(lambda: EXTERNALS[1] in place.run("ip", "-6", "route"))
    lab.wait_until(frr_is_at_rest)
    theirs, metrics = seen[-1], scraped(place)
    assert 'frr_collector_up{collector="ospf"} 1' in metrics
    assert any(line.startswith("frr_ospf_neighbor_adjacencies") for line in metrics)

    place.stop()
    # ospf6d lists this connected network twice, and JSON keeps the path that is not used.
    assert theirs[ROUTES6]["routes"].pop(WIRE6)["metricCost"] in (10, 20)
    start_for_tools(place, extra="interface lo\n ipv6 ospf6 cost 10")  # ospf6d's default
    found = []

    def agrees():
        ours, found[:] = answers(place), []
        ours.get(ROUTES6, {}).get("routes", {}).pop(WIRE6, None)
        for question, keys in QUESTIONS.items():
            compared = set()
            found.extend(differences(ours.get(question), theirs[question], compared, (question,)))
            found.extend((question, key, "is missing") for key in set(keys) - compared)
        return not found

    with suppress(UserError):
        lab.wait_until(agrees, timeout=40)
    assert not found, "\n".join(map(str, found))
    assert scraped(place) == metrics
    assert vtysh(place, "show ip ospf neighbor").count("Full/") == 3


def test_vtysh_configures_from_a_file_and_from_its_command_line(lab):
    lab.speak("ospfv2", "ospfv3")
    a, b = map(lab.add, "ab")
    lab.connect(a, b)
    b.start("frr")
    start_for_tools(a, config="hostname a\n")
    lab.wait_until((a.folder / "control").exists)
    timers = "hello-interval 1", "dead-interval 4", "network point-to-point", "area 0"
    (a.folder / "lab.conf").write_text(
        "frr defaults datacenter\nlog stdout\n!\nip prefix-list ALL permit 0.0.0.0/0 le 32\n"
        "route-map OUT permit 10\n match ip address prefix-list ALL\nexit\n"
        "ip route 192.0.2.0/24 blackhole\ninterface eth0\n description to b\n"
        + "".join(f" {words} {each}\n" for words in ("ip ospf", "ipv6 ospf6") for each in timers)
        + "!\nrouter ospf\n ospf router-id 1.1.1.1\n redistribute static route-map OUT\n"
        "!\nrouter ospf6\n ospf6 router-id 1.1.1.1\n"
    )
    a.run(*driver_for("frr").shell(a), "-f", f"{a.folder}/lab.conf")
    lab.wait_until(lambda: "192.0.2.0/24" in b.run("ip", "route"))
    lab.wait_until(lambda: "Full" in vtysh(a, "show ipv6 ospf6 neighbor"))

    vtysh(a, "conf t", "interface eth0", "ip ospf cost 77", "exit", "no ip prefix-list ALL")
    running = vtysh(a, "show running-config")
    assert running.count(" ip ospf cost 77") == 1 and "ip prefix-list" not in running
    with pytest.raises(UserError, match="eth9"):
        vtysh(a, "show ip ospf interface eth9")
    with pytest.raises(UserError, match="only our own JSON"):
        vtysh(a, "show ip ospf database json")

    with socket.socket(socket.AF_UNIX) as client:
        client.connect(f"{a.folder}/ospfd.vty")
        client.sendall(b"\xff\xfe nonsense\0enable\0")
        received = b""
        while not received.endswith(b"\0\0\0\2\0\0\0\0"):
            received += client.recv(4096)


def test_a_socket_that_frr_holds_is_left_to_it(lab):
    a = lab.add("a")
    a.start("frr")
    (a.folder / "empty.conf").write_text("hostname a\n")
    run = [sys.executable, "-m", "ospfd", "run", "-f", f"{a.folder}/empty.conf"]
    run += ["--socket", f"{a.folder}/control", "--vty-socket", str(a.folder)]
    with pytest.raises(UserError, match=r"ospfd\.vty: another ospfd is running"):
        a.run(*run)

    [zebra, frr_ospfd] = a.processes
    frr_ospfd.send(9)
    frr_ospfd.wait(30)
    a.spawn(*run)
    lab.wait_until(lambda: "zebra's socket is another program's" in a.log())
    assert zebra.alive and "Zebra" in vtysh(a, "show zebra client summary", "show memory zebra")
