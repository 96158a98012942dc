"""``oteg measure``."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ospfd.commandline import LazyGroup
from ospfd.net.ip import family_written, parse_address
from ospfd.text import decode_text
from oteg.emulator.addressing import build_network
from oteg.emulator.options import peering_options
from oteg.emulator.speaker import Peering
from oteg.measure.instrument.device import DeviceUnderTest
from oteg.measure.instrument.rig import Cabling
from oteg.measure.methods.catalogue import TESTS, Test
from oteg.measure.options import conclude, options_of, runner_for, settings_from, topology_option
from oteg.option_types import Number
from oteg.topology.options import Loader, loader_options


@click.group(
    cls=LazyGroup,
    lazy={"whitebox": "oteg.measure.whitebox.command:whitebox"},
    epilog="Example: oteg measure switching -i eth1 -i eth2 --topology mesh:100",
)
def measure() -> None:
    """Measure the router at the other end of some interfaces."""


def _timers_command(text: str) -> list[str]:
    if "{seconds}" not in text and "{ms}" not in text:
        raise ValueError("put {seconds} or {ms} where the delay goes")
    return shlex.split(text)


def _command_for(test: Test) -> click.Command:
    interfaces = " ".join(f"-i eth{number + 1}" for number in range(test.interfaces("")))

    @click.command(
        test.name,
        help=test.help,
        params=[topology_option(), *options_of(test)],
        epilog=f"Example: oteg measure {test.name} {interfaces} --topology {test.example}",
    )
    @peering_options
    @click.option(
        "--probe-gateway",
        type=lambda text: parse_address(text, family_written(text)),
        metavar="ADDRESS",
        help="The router's address on a further link for probes.  [default: the first interface]",
    )
    @click.option("--name", default="router", help="What to call the router in the results.")
    @click.option("--router-version", default="", help="Its version, to record.")
    @click.option(
        "--router-config",
        type=click.Path(dir_okay=False, path_type=Path),
        help="A file with its settings, to record.",
    )
    @click.option(
        "--pid",
        "pids",
        type=click.IntRange(1, 1 << 22),
        multiple=True,
        help="A process of the router, for processor time and memory. May be repeated.",
    )
    @click.option(
        "--timers-command",
        type=_timers_command,
        metavar="COMMAND",
        help="Sets its SPF delay and hold time to {seconds} or {ms}, for the tests that do.",
    )
    @click.option(
        "--min-arrival",
        type=Number(0, 600),
        default=1,
        show_default=True,
        help="Seconds that it wants between two instances of an LSA.",
    )
    @loader_options
    def command(load: Loader, seed: int, **given: Any) -> int:
        settings = settings_from({**given, "seed": seed})
        cabling = _cabling(test, test.interfaces(settings.form), given)
        device = _device(given)
        network = build_network(load(given["topology"]), ospfv3=given["ospfv3"])
        with runner_for(given) as runner:
            runner.measure(test, cabling, device, network, given["topology"], settings)
        return conclude(runner.recording, given["as_json"])

    return command


def _cabling(test: Test, needed: int, given: dict[str, Any]) -> Cabling:
    if len(given["interfaces"]) != needed:
        raise click.UsageError(f"this test takes {needed} --interface, each linked to the router")
    peering: Peering = given["peering"]
    if test.network_type is not None:
        if click.get_current_context().params["network"] not in (None, test.network_type.value):
            raise click.UsageError(f"this test needs a {test.network_type.value} network")
        peering = replace(peering, network_type=test.network_type)
    return Cabling(given["interfaces"], peering, given["probe_gateway"])


def _device(given: dict[str, Any]) -> DeviceUnderTest:
    path: Path | None = given["router_config"]
    return DeviceUnderTest(
        given["name"],
        given["router_version"],
        decode_text(path.read_bytes(), str(path)) if path else "",
        sorted(set(given["pids"])),
        given["min_arrival"],
        timers_command=given["timers_command"] or (),
    )


for _test in TESTS.values():
    if not _test.needs_restart:
        measure.add_command(_command_for(_test))
