"""Every single failure of the public maps, on the tables of simulated routers with tunnels."""

import click

from oteg.topology.load import load_topology
from tests.conftest import DATA
from tests.plan.test_published_figures import FILES
from tests.routing.walker import simulated, tally
from tests.stories import VERSIONS


@click.command(help=__doc__)
@click.option("--version", type=click.Choice(VERSIONS), default="v2", show_default=True)
@click.argument("names", nargs=-1)
def main(version, names):
    print("| network | routers | links: repairs | failed | routers: repairs | failed |")
    print("|---" + "|--:" * 5 + "|")
    for name in names or ["ring:8", "abilene", *FILES]:
        topology = load_topology(DATA / "topologies" / FILES[name] if name in FILES else name)
        network = simulated(topology, version, fast_reroute=True, repair_tunnels=True)
        network.converge()
        counts, cells = tally(network), [name, len(topology.routers)]
        for kind in ("link", "router"):
            failed = counts[kind, "loops"] + counts[kind, "lost"]
            cells += f"{counts[kind, 'arrives'] + failed:,}", failed
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
