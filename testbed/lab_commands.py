"""The commands that make, use and end a named lab."""

import json
import os
from pathlib import Path

import click

from ospfd.errors import UserError
from oteg.option_types import Number
from oteg.topology.options import Loader, loader_options
from testbed import state
from testbed.build import LabFile, build, read_lab_file
from testbed.programs import find_program
from testbed.waiting import Timeout

lab_option = click.option(
    "--lab", "name", default="default", show_default=True, help="The lab's name."
)
protocols_option = click.option(
    "--protocols", help="ospfv2 (the default) or ospfv3-ipv4 for IPv4, ospfv3 for IPv6, or two."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def progress(message: str) -> None:
    click.echo(message, err=True)


@click.command(epilog="Example: testbed up ring:8 --daemons ospfd,frr")
@click.argument("topology")
@click.option("--daemons", "--daemon", help="ospfd, frr or bird; several are given out in turn.")
@protocols_option
@click.option(
    "--wait/--no-wait", default=True, help="Return once all routes are right (the default)."
)
@loader_options
@lab_option
def up(
    topology: str, daemons: str | None, protocols: str | None, wait: bool, load: Loader, name: str
) -> None:
    """Build a lab from a TOPOLOGY or a lab file (*.toml), and leave it running."""
    lab_file = (
        read_lab_file(Path(topology)) if topology.lower().endswith(".toml") else LabFile(topology)
    )
    lab_file.daemons = daemons.split(",") if daemons else lab_file.daemons
    lab_file.protocols = protocols.split(",") if protocols else lab_file.protocols
    network = load(lab_file.topology)
    if wait:  # It loads networkx, and an import can swallow the Ctrl-C that should end the lab.
        from testbed.verify import await_convergence
    with state.create(name) as lab:
        progress(f"starting {len(network.routers)} routers")
        build(lab, network, lab_file)
        state.save(lab)
        try:
            if wait:
                await_convergence(lab, timeout=120 + 2 * len(lab.nodes))
        except Timeout as error:
            lab.keep()
            raise UserError(f"{error} (the lab is left up: testbed down --lab {name})") from None
        lab.keep()
    click.echo(f"lab {name}: {len(lab.nodes)} routers and {len(lab.links)} links are up")


@click.command(epilog="Example: testbed down")
@lab_option
def down(name: str) -> None:
    """End a lab's processes and remove its namespaces and files."""
    click.echo(f"lab {name} is down" if state.remove(name) else f"there is no lab {name}")


@click.command(epilog="Example: testbed status --json")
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
            "state": "down" if not link.is_up else "drained" if link.is_drained else "up",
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


@click.command(
    "exec",
    context_settings={"allow_interspersed_args": False},
    epilog="Example: testbed exec r1 ip route",
)
@lab_option
@click.argument("router")
@click.argument("command", nargs=-1, required=True, type=click.UNPROCESSED)
def execute(name: str, router: str, command: tuple[str, ...]) -> None:
    """Run a COMMAND in a ROUTER's namespace. Options go before ROUTER."""
    words = list(command[1:] if command[0] == "--" and len(command) > 1 else command)
    with state.load(name)[router].inside():
        os.execv(find_program(words[0]), words)


@click.command(epilog='Example: testbed cli r1 -c "show ip ospf neighbor"')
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


@click.command(epilog="Example: testbed link down r1 r2")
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
                if each.is_drained:
                    await_convergence(lab)
                    set_drained(lab, each, False, progress)
    finally:
        state.save(lab)


@click.command(epilog="Example: testbed router drain r1")
@lab_option
@click.argument("action", type=click.Choice(["drain", "up"]))
@click.argument("router_name", metavar="ROUTER")
def router(name: str, action: str, router_name: str) -> None:
    """Take the transit traffic off a ROUTER in loop-free steps, or bring it back."""
    from testbed.draining import set_router_drained

    lab = state.load(name)
    try:
        set_router_drained(lab, lab[router_name], action == "drain", progress)
    finally:
        state.save(lab)


@click.command(epilog="Example: testbed verify --timeout 10")
@lab_option
@click.option(
    "--timeout",
    type=Number(0),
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
