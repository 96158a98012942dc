"""The options that say how to become the router's neighbor."""

import functools
from collections.abc import Callable
from typing import Any

import click

from ospfd.config.model import NetworkType
from oteg.emulator.speaker import Peering
from oteg.option_types import area_id

MAX_INTERFACES = 200


def _distinct(_: click.Context, __: click.Parameter, names: tuple[str, ...]) -> tuple[str, ...]:
    if len(set(names)) < len(names) or len(names) > MAX_INTERFACES:
        raise click.BadParameter(f"name each interface once, and at most {MAX_INTERFACES}")
    return names


OSPFV3_OPTION = click.option(
    "--ospfv3", is_flag=True, help="Speak OSPFv3 for IPv4 too. For --family ipv6 it always is."
)
_OPTIONS = (
    click.option(
        "--interface",
        "-i",
        "interfaces",
        multiple=True,
        required=True,
        callback=_distinct,
        metavar="IF",
        help="An interface towards the router, with an address on its link. May be repeated.",
    ),
    click.option(
        "--network",
        type=click.Choice([NetworkType.BROADCAST.value, NetworkType.POINT_TO_POINT.value]),
        help="The router's network type.  [default: broadcast]",
    ),
    click.option("--area", type=area_id, default="0", metavar="AREA", help="[default: 0]"),
    click.option(
        "--hello", type=click.IntRange(1, 65535), default=10, show_default=True, help="Seconds."
    ),
    click.option("--dead", type=click.IntRange(1, 262140), help="Seconds.  [default: four Hellos]"),
    OSPFV3_OPTION,
    click.option(
        "--instance-id",
        type=click.IntRange(0, 255),
        help="OSPFv3's.  [default: 0 for IPv6, 64 for IPv4]",
    ),
)


def peering_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass the command `interfaces`, `ospfv3` and `peering`."""

    @functools.wraps(command)
    def with_peering(
        *,
        network: str | None,
        area: int,
        hello: int,
        dead: int | None,
        instance_id: int | None,
        **given: Any,
    ) -> Any:
        network_type = NetworkType(network or NetworkType.BROADCAST)
        peering = Peering(network_type, area, hello, dead or 4 * hello, instance_id=instance_id)
        return command(peering=peering, **given)

    decorated: Callable[..., Any] = with_peering
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
