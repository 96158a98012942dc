"""Abilene on ospfd: its neighbors and routes, and a protected link that fails under a ping."""

import time

import click

from oteg.topology.load import load_topology
from testbed.build import LabFile, build
from testbed.delivery import fail, frozen, undelivered
from testbed.lab import Lab
from testbed.node import Node
from testbed.protection import TUNNELS, await_protection, protection_of, why_no_tunnels
from testbed.traffic import Probes
from testbed.verify import await_convergence

RATE = 2000
LINES = TUNNELS + "microloop avoidance local-delay"


@click.command(epilog="Example: testbed demo")
def demo() -> None:
    """Run Abilene on ospfd, and fail a link under a ping while the daemons are frozen."""
    with Lab() as lab:
        topology = load_topology("abilene")
        click.echo(f"Starting {len(topology.routers)} routers of Abilene, each in a namespace...")
        started = time.monotonic()
        build(lab, topology, LabFile(dead=40, ospf={"ospfd": LINES}))
        await_convergence(lab)
        click.echo(f"Every kernel table is right after {time.monotonic() - started:.1f} s.")
        await_protection(lab)
        source, target = _best_protected_pair(lab)
        for command in (
            "show version",
            "show ip ospf neighbor",
            "show ip route",
            f"show ip ospf fast-reroute {target.loopback}",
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
    click.echo(f"\nPinging {RATE} times a second along {' > '.join(path)}")
    with Probes(source, target, RATE) as probes:
        probes.wait_for(6 * RATE)  # the routers' LSA back-off from start-up runs out meanwhile
        with frozen(lab):
            click.echo(f"Freezing every daemon, and failing the link {source} - {path[1]}")
            fail(lab, link)
            probes.wait_for(RATE)
            delivered = pairs - len(undelivered(lab.nodes.values()))
            click.echo(
                f"The kernels alone deliver between {delivered} of {pairs} pairs of routers."
            )
        click.echo("Letting the daemons run again")
        await_convergence(lab)
        probes.wait_for(RATE // 2)
    click.echo(f"The path is now {' > '.join(_path(lab, source, target))}")
    outage = f"{probes.longest_outage * 1000:.1f}" if probes.lost else f"under {1000 / RATE}"
    click.echo(f"The outage was {outage} ms: {probes.lost} of {probes.sent} probes were lost.")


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
