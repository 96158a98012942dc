"""Dual-stack Abilene: its neighbors and routes, and a protected link that fails under pings."""

import time
from contextlib import ExitStack

import click

from ospfd.net.ip import Family
from oteg.topology.load import load_topology
from testbed.build import LabFile, build
from testbed.delivery import fail, frozen, undelivered
from testbed.lab import Lab
from testbed.node import Node
from testbed.protection import TUNNELS, await_protection, protection_of, why_no_tunnels
from testbed.traffic import Probes
from testbed.verify import await_convergence

RATE = 1000
LINES = TUNNELS + "microloop avoidance local-delay"


@click.command(epilog="Example: testbed demo")
def demo() -> None:
    """Run dual-stack Abilene, and fail a link under pings while the daemons are frozen."""
    with Lab() as lab:
        topology = load_topology("abilene")
        click.echo(f"Starting {len(topology.routers)} routers of Abilene, each in a namespace...")
        started = time.monotonic()
        build(
            lab, topology, LabFile(protocols=["ospfv2", "ospfv3"], dead=40, ospf={"ospfd": LINES})
        )
        await_convergence(lab)
        click.echo(f"Every kernel table is right after {time.monotonic() - started:.1f} s.")
        await_protection(lab)
        source, target = _best_protected_pair(lab)
        for command in (
            "show version",
            "show ip ospf neighbor",
            "show ipv6 ospf6 neighbor",
            "show ip route",
            "show ipv6 route",
            f"show ip ospf fast-reroute {target.loopback}",
            f"show ipv6 ospf6 fast-reroute {target.loopback6}",
        ):
            click.echo(f"\n{source}# {command}\n{source.cli(command).rstrip()}")
        if reason := why_no_tunnels(source):
            click.echo(f"\nOn this machine {reason}.")
        _fail_first_link(lab, source, target)
    click.echo("The lab is cleared away.")


def _fail_first_link(lab: Lab, source: Node, target: Node) -> None:
    path = _path(lab, source, target)
    [link] = lab.between(source, lab[path[1]])
    pairs = len(lab.nodes) * (len(lab.nodes) - 1)
    click.echo(f"\nPinging {RATE} times a second in each family, along {' > '.join(path)}")
    with ExitStack() as stack:
        streams = {
            each: stack.enter_context(Probes(source, target, RATE, family=each)) for each in Family
        }
        probes = streams[Family.IPV6]
        probes.wait_for(6 * RATE)  # the routers' LSA back-off from start-up runs out meanwhile
        with frozen(lab):
            click.echo(f"Freezing every daemon, and failing the link {source} - {path[1]}")
            fail(lab, link)
            probes.wait_for(RATE)
            delivered = pairs - len(undelivered(lab.nodes.values()))
            click.echo(
                f"The kernels alone deliver between {delivered} of {pairs} pairs, in both families."
            )
        click.echo("Letting the daemons run again")
        await_convergence(lab)
        probes.wait_for(RATE // 2)
    click.echo(f"The path is now {' > '.join(_path(lab, source, target))}")
    for family, probes in streams.items():
        outage = f"{probes.longest_outage * 1000:.1f}" if probes.lost else f"under {1000 / RATE}"
        lost = f"{probes.lost} of {probes.sent} probes were lost"
        click.echo(f"{family}'s outage was {outage} ms: {lost}.")


def _best_protected_pair(lab: Lab) -> tuple[Node, Node]:
    """The longest path whose first link has a tunnel as its backup, or else any backup."""
    loopbacks = {f"{node.loopback}/32": node for node in lab.nodes.values()}
    ranks = {}
    for source in lab.nodes.values():
        for route in protection_of(source)["routes"]:
            if route["protection"] == "backup" and (target := loopbacks.get(route["prefix"])):
                is_tunnel = bool(route["backups"][0]["vni"])
                ranks[source, target] = (is_tunnel, len(_path(lab, source, target)))
    return max(ranks, key=ranks.__getitem__)


def _path(lab: Lab, source: Node, target: Node) -> list[str]:
    path = [source.name]
    while path[-1] != target.name:
        path.append(lab[path[-1]].via(target)[0])
    return path
