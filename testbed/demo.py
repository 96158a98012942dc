"""Abilene on ospfd: its neighbours and routes, and a link that fails under a ping."""

import time

import click

from oteg.topology.load import load_topology
from testbed.build import build
from testbed.lab import Lab
from testbed.traffic import Probes
from testbed.verify import await_convergence

RATE = 2000


@click.command(epilog="Example: testbed demo")
def demo() -> None:
    """Run Abilene on ospfd, fail a link under a ping, and time the repair."""
    with Lab() as lab:
        topology = load_topology("abilene")
        click.echo(f"Starting {len(topology.routers)} routers of Abilene, each in a namespace...")
        started = time.monotonic()
        build(lab, topology)
        await_convergence(lab)
        click.echo(f"Every kernel table is right after {time.monotonic() - started:.1f} s.")
        nodes = list(lab.nodes.values())
        source = nodes[0]
        for command in ("show version", "show ip ospf neighbor", "show ip route"):
            click.echo(f"\n{source}# {command}\n{source.cli(command).rstrip()}")

        target = max(nodes, key=lambda node: len(_path(lab, source.name, node.name)))
        path = _path(lab, source.name, target.name)
        middle = len(path) // 2
        [link] = lab.between(lab[path[middle - 1]], lab[path[middle]])
        click.echo(f"\nPinging {RATE} times a second along {' > '.join(path)}")
        with Probes(source, target, RATE) as probes:
            probes.wait_for(6 * RATE)  # the routers' LSA back-off from start-up runs out meanwhile
            click.echo(f"Failing the link {path[middle - 1]} - {path[middle]}")
            link.down()
            await_convergence(lab)
            probes.wait_for(RATE // 2)
        click.echo(f"The path is now {' > '.join(_path(lab, source.name, target.name))}")
        repair = f"{probes.longest_outage * 1000:.1f}" if probes.lost else f"under {1000 / RATE}"
        click.echo(f"The repair took {repair} ms: {probes.lost} of {probes.sent} probes were lost.")
    click.echo("The lab is cleared away.")


def _path(lab: Lab, source: str, target: str) -> list[str]:
    path = [source]
    while path[-1] != target:
        path.append(lab[path[-1]].via(lab[target])[0])
    return path
