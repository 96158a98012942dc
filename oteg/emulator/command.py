"""``oteg inject``."""

import signal
from contextlib import ExitStack, closing, suppress
from math import inf
from pathlib import Path

import click

from ospfd.text import decode_text
from oteg.emulator.addressing import build_network
from oteg.emulator.emulator import Emulator
from oteg.emulator.injection import Injection
from oteg.emulator.options import peering_options
from oteg.emulator.pcap import PcapWriter
from oteg.emulator.script import FORMS, parse_script
from oteg.emulator.speaker import Peering
from oteg.emulator.tap import ospf_tap
from oteg.option_types import Number
from oteg.topology.model import Topology
from oteg.topology.options import topology_argument

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command(epilog='Example: oteg inject abilene -i eth1 --event "5 link DNVR STTL down"')
@peering_options
@click.option(
    "--attach",
    multiple=True,
    metavar="ROUTER",
    help="Where each interface joins the topology.  [default: the best-connected routers]",
)
@click.option(
    "--event",
    "events",
    multiple=True,
    metavar="'SECONDS WHAT'",
    help=f"WHAT is one of: {', '.join(FORMS)}. May be repeated.",
)
@click.option("--script", type=_FILE, help="A file of events, one on each line.")
@click.option(
    "--duration",
    type=Number(0),
    help="Stop this many seconds after the router has the database.  [default: at Ctrl-C]",
)
@click.option(
    "--patience",
    type=Number(1),
    default=120,
    show_default=True,
    help="Seconds to wait for the adjacencies.",
)
@click.option("--pcap", type=_FILE, help="Save the OSPF packets of both directions.")
@topology_argument
def inject(
    topology: Topology,
    interfaces: tuple[str, ...],
    peering: Peering,
    ospfv3: bool,
    attach: tuple[str, ...],
    events: tuple[str, ...],
    script: Path | None,
    duration: float | None,
    patience: float,
    pcap: Path | None,
) -> None:
    """Make a router believe that TOPOLOGY lies behind these interfaces.

    The LSAs are withdrawn on exit.
    """
    if attach and len(attach) != len(interfaces):
        raise click.UsageError("give one --attach for each --interface")
    network = build_network(topology, ospfv3=ospfv3)
    nodes = list(network.nodes.values())
    entries = [nodes[topology.find_router(name)] for name in attach]
    plan = parse_script(events, "--event", network)
    if script:
        lines = decode_text(script.read_bytes(), str(script)).split("\n")
        plan += parse_script(lines, str(script), network)
    if duration is not None and (late := sum(event.time > duration for event in plan)):
        _tell(f"events after the --duration will not happen: {late}")
    with ExitStack() as stack:
        emulator = stack.enter_context(closing(Emulator(interfaces, network.writer)))
        capture = None
        if pcap:
            tap = stack.enter_context(closing(ospf_tap(interfaces, network.writer.codec)))
            capture = (tap, PcapWriter(stack.enter_context(pcap.open("wb"))))
        injection = Injection(emulator, _tell, capture)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            earlier = signal.signal(number, lambda *_: setattr(injection, "stopping", True))
            stack.callback(signal.signal, number, earlier)
        injection.begin(network, entries or network.best_connected(len(interfaces)), peering)
        stack.callback(injection.end)
        injection.synchronize(patience)
        injection.play(plan, inf if duration is None else duration)


def _tell(line: str) -> None:
    """The terminal or the pipe may be gone by the time that the LSAs are to be withdrawn."""
    with suppress(OSError):
        click.echo(line, err=True)
