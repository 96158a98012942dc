"""``testbed chaos``."""

import json

import click

from oteg.option_types import Number
from oteg.topology.options import Loader, loader_options
from testbed.build import LabFile, build
from testbed.lab import Lab
from testbed.lab_commands import json_option, progress, protocols_option


@click.command(epilog="Example: testbed chaos --topology ring:6 --seconds 60")
@click.option(
    "--topology", default="isp:30", show_default=True, help="A file, generator or network."
)
@click.option("--daemons", default="ospfd,frr,bird", show_default=True, help="Given out in turn.")
@protocols_option
@click.option(
    "--seconds",
    type=Number(0, 86400),
    default=600,
    show_default=True,
    help="How long the troubles last.",
)
@loader_options
@json_option
def chaos(
    topology: str,
    daemons: str,
    protocols: str | None,
    seconds: float,
    load: Loader,
    seed: int,
    as_json: bool,
) -> int:
    """Flap, cut, kill, pause and readdress a lab of its own; check routes and resources."""
    from testbed.chaos import run_chaos

    with Lab() as lab:
        lab.speak(*(protocols or "ospfv2").split(","))
        build(lab, load(topology), LabFile(daemons=daemons.split(",")))
        outcome = run_chaos(lab, seconds, seed, progress)
    if as_json:
        growth = {name: grown._asdict() for name, grown in outcome.growth.items()}
        report = outcome._asdict() | {"growth": growth, "leaks": outcome.leaks}
        click.echo(json.dumps(report, indent=2))
    else:
        click.echo(f"after {outcome.troubles} troubles every kernel table is right")
        if outcome.excused:
            click.echo(f"except for {outcome.excused} routes that show known faults of ospf6d")
        for name, grown in outcome.growth.items():
            growth_line = f"memory {grown.memory_kb:+} kB, descriptors {grown.descriptors:+}"
            click.echo(f"{name}: {growth_line}{': a leak' if name in outcome.leaks else ''}")
    return 1 if outcome.leaks else 0
