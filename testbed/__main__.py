"""The ``testbed`` command."""

import json
import os
from collections.abc import Callable
from pathlib import Path

import click

from ospfd import __version__
from ospfd.commandline import LazyGroup, run
from ospfd.errors import UserError
from oteg.topology.model import Topology
from oteg.topology.options import loader_options
from testbed import namespaces, state
from testbed.build import Plan, build, read_plan
from testbed.drivers import find_program
from testbed.lab import Lab

lab_option = click.option(
    "--lab", "name", default="default", show_default=True, help="The lab's name."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def progress(message: str) -> None:
    click.echo(message, err=True)


@click.group(
    cls=LazyGroup,
    lazy={"bench": "testbed.bench.command:bench"},
    epilog="Example: testbed up abilene --daemons ospfd,frr,bird",
)
@click.version_option(__version__)
@click.pass_context
def testbed(context: click.Context) -> None:
    """Run networks of ospfd, FRR and BIRD in network namespaces."""
    if context.invoked_subcommand in ("up", "demo", "chaos", "bench"):
        namespaces.gain_privileges()  # before a library can start a thread


@testbed.command(epilog="Example: testbed up ring:8 --daemons ospfd,frr")
@click.argument("topology")
@click.option("--daemons", "--daemon", help="ospfd, frr or bird; several are given out in turn.")
@click.option(
    "--wait/--no-wait", default=True, help="Return once all routes are right (the default)."
)
@loader_options
@lab_option
def up(
    topology: str, daemons: str | None, wait: bool, load: Callable[[str], Topology], name: str
) -> None:
    """Build a lab from a TOPOLOGY or a lab file (*.toml), and leave it running."""
    from testbed.verify import await_convergence

    plan = read_plan(Path(topology)) if topology.lower().endswith(".toml") else Plan(topology)
    plan.daemons = daemons.split(",") if daemons else plan.daemons
    network = load(plan.topology)
    with state.create(name) as lab:
        progress(f"starting {len(network.routers)} routers")
        build(lab, network, plan)
        state.save(lab)
    if wait:
        await_convergence(lab, timeout=120 + 2 * len(lab.nodes))
    click.echo(f"lab {name}: {len(lab.nodes)} routers and {len(lab.links)} links are up")


@testbed.command(epilog="Example: testbed down")
@lab_option
def down(name: str) -> None:
    """End a lab's processes and remove its namespaces and files."""
    click.echo(f"lab {name} is down" if state.remove(name) else f"there is no lab {name}")


@testbed.command(epilog="Example: testbed status --json")
@lab_option
@json_option
def status(name: str, as_json: bool) -> None:
    """List a lab's routers and links."""
    lab = state.load(name)
    routers = [
        {
            "name": node.name,
            "router_id": node.loopback,
            "daemon": node.daemon,
            "running": node.running,
            "pids": [process.pid for process in node.processes],
            "routes": len(node.routes()),
            "folder": str(node.folder),
        }
        for node in lab.nodes.values()
    ]
    links = [
        {
            "ends": [f"{port.node}:{port.name}" for port in link.ports],
            "state": "down" if not link.is_up else "drained" if link.ports[0].drained else "up",
        }
        for link in lab.links
    ]
    if as_json:
        click.echo(json.dumps({"lab": name, "routers": routers, "links": links}, indent=2))
        return
    width = max(map(len, lab.nodes))
    for row in routers:
        running = "running" if row["running"] else "stopped"
        click.echo(
            f"{row['name']:{width}}  {row['router_id']:13}  {row['daemon']:5}  {running}"
            f"  {row['routes']} routes"
        )
    for link in links:
        click.echo(f"{link['state']:7}  {'  '.join(link['ends'])}")


@testbed.command(
    "exec",
    context_settings={"allow_interspersed_args": False},
    epilog="Example: testbed exec r1 ip route",
)
@lab_option
@click.argument("router")
@click.argument("command", nargs=-1, required=True, type=click.UNPROCESSED)
def execute(name: str, router: str, command: tuple[str, ...]) -> None:
    """Run a COMMAND in a ROUTER's namespace."""
    words = list(command[1:] if command[0] == "--" and len(command) > 1 else command)
    with state.load(name)[router].inside():
        os.execv(find_program(words[0]), words)


@testbed.command(epilog='Example: testbed cli r1 -c "show ip ospf neighbor"')
@lab_option
@click.argument("router")
@click.argument("words", nargs=-1)
@click.option("-c", "commands", multiple=True, metavar="COMMAND", help="Run it and leave.")
def cli(name: str, router: str, words: tuple[str, ...], commands: tuple[str, ...]) -> None:
    """Open the shell of a ROUTER's daemon, or give it the command WORDS."""
    node = state.load(name)[router]
    if commands or words:
        click.echo(node.cli(*commands, *([" ".join(words)] if words else [])), nl=False)
    else:
        shell = node.driver.shell(node)
        os.execv(shell[0], shell)


@testbed.command(epilog="Example: testbed link down r1 r2")
@lab_option
@click.argument("action", type=click.Choice(["up", "down", "drain"]))
@click.argument("one")
@click.argument("other")
def link(name: str, action: str, one: str, other: str) -> None:
    """Fail the links between ONE router and the OTHER, drain them, or bring them back."""
    from testbed.draining import set_drained
    from testbed.verify import await_convergence

    lab = state.load(name)
    try:
        for each in lab.between(lab[one], lab[other]):
            if action == "down":
                each.down()
            elif action == "drain" and not each.is_up:
                raise UserError(f"the link between {one} and {other} is down")
            elif action == "drain":
                set_drained(lab, each, True, progress)
            else:
                each.up()
                if any(port.drained for port in each.ports):
                    await_convergence(lab)
                    set_drained(lab, each, False, progress)
    finally:
        state.save(lab)


@testbed.command(epilog="Example: testbed verify --timeout 10")
@lab_option
@click.option(
    "--timeout",
    type=click.FloatRange(0),
    default=30,
    show_default=True,
    help="Seconds to allow for convergence.",
)
@json_option
def verify(name: str, timeout: float, as_json: bool) -> int:
    """Compare every kernel table with an independent computation of the shortest paths."""
    from testbed.verify import settled_differences

    lab = state.load(name)
    found = settled_differences(lab, timeout)
    stopped = [node.name for node in lab.nodes.values() if not node.running]
    if as_json:
        report = {
            "ok": not (found or stopped),
            "differences": [d._asdict() for d in found],
            "stopped": stopped,
        }
        click.echo(json.dumps(report, indent=2))
    else:
        lines = [*(f"{router}: its daemon is not running" for router in stopped), *map(str, found)]
        click.echo("\n".join(lines) or f"all {len(lab.nodes)} kernel tables are right")
    return 1 if found or stopped else 0


@testbed.command(epilog="Example: testbed chaos --topology ring:6 --seconds 60")
@click.option("--topology", default="isp:30", show_default=True)
@click.option("--daemons", default="ospfd,frr,bird", show_default=True)
@click.option("--seconds", type=click.FloatRange(0, 86400), default=600, show_default=True)
@loader_options
@json_option
def chaos(
    topology: str,
    daemons: str,
    seconds: float,
    load: Callable[[str], Topology],
    seed: int,
    as_json: bool,
) -> int:
    """Flap, cut, kill and pause a lab of its own; then check routes, memory and descriptors."""
    from testbed.chaos import run_chaos

    with Lab() as lab:
        build(lab, load(topology), Plan(daemons=daemons.split(",")))
        outcome = run_chaos(lab, seconds, seed, progress)
    if as_json:
        growth = {name: grown._asdict() for name, grown in outcome.growth.items()}
        click.echo(
            json.dumps(
                {"troubles": outcome.troubles, "growth": growth, "leaks": outcome.leaks}, indent=2
            )
        )
    else:
        click.echo(f"after {outcome.troubles} troubles every kernel table is right")
        for name, grown in outcome.growth.items():
            click.echo(f"{name}: memory {grown.memory_kb:+} kB, descriptors {grown.descriptors:+}")
    return 1 if outcome.leaks else 0


@testbed.command(epilog="Example: testbed demo")
def demo() -> None:
    """Run Abilene on ospfd, fail a link under a ping, and time the repair."""
    from testbed.demo import run_demo

    run_demo(click.echo)


def main() -> None:
    run(testbed, "testbed")


if __name__ == "__main__":
    main()
