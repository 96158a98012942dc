"""``ospfd watch`` and ``ospfd announce``."""

import json
import signal
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import monotonic, sleep

import click

from ospfd.cli.client.connection import Unreachable
from ospfd.cli.command import socket_option
from ospfd.cli.messages import EVENT_KINDS, event_line, parse_duration, timestamp
from ospfd.client.health import Health, passes
from ospfd.client.router import DEFAULT_METRIC, Announcement, Client, connect

RECONNECT_INTERVAL = 0.5
_METRIC = click.IntRange(0, 0xFFFFFE)
_SECONDS = click.FloatRange(0.01, 86400)
_COUNT = click.IntRange(min=1)


@click.command()
@click.argument("kinds", metavar="[KIND]...", nargs=-1, type=click.Choice(EVENT_KINDS))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
@click.option(
    "--since", type=parse_duration, metavar="TIME", help="Begin this long ago, as in 90s or 1h."
)
@socket_option
def watch(kinds: tuple[str, ...], as_json: bool, since: float | None, socket_path: Path) -> None:
    """Print what changes in a running ospfd, as it happens.

    A KIND is neighbor, interface, route, lsa or config. Without one, all are printed.

    \b
    Example:
      ospfd watch --since 1h neighbor route
    """
    with connect(socket_path) as router:
        for event in router.watch(*kinds, since=since or 0):
            fields = vars(event) | {"time": timestamp(event.time.timestamp())}
            click.echo(json.dumps(fields) if as_json else event_line(fields))


@click.command(context_settings={"show_default": True})
@click.argument("prefix")
@click.option("--metric", type=_METRIC, default=DEFAULT_METRIC, help="The route's metric.")
@click.option(
    "--metric-type",
    type=click.IntRange(1, 2),
    default=2,
    help="Type 1 adds the path's cost to the metric.",
)
@click.option("--tag", type=click.IntRange(0, 0xFFFFFFFF), default=0, help="The route's tag.")
@click.option("--check", metavar="COMMAND", help="Announce only while this shell command succeeds.")
@click.option("--interval", type=_SECONDS, default=1, help="The seconds between checks.")
@click.option("--timeout", type=_SECONDS, default=5, help="A check that takes longer has failed.")
@click.option("--rise", type=_COUNT, default=2, help="Passes in a row that bring the service up.")
@click.option("--fall", type=_COUNT, default=3, help="Failures in a row that take it down.")
@click.option(
    "--down-metric", type=_METRIC, help="While it is down, announce this, and do not withdraw."
)
@socket_option
def announce(
    prefix: str,
    metric: int,
    metric_type: int,
    tag: int,
    check: str | None,
    interval: float,
    timeout: float,
    rise: int,
    fall: int,
    down_metric: int | None,
    socket_path: Path,
) -> None:
    """Announce a prefix for as long as this command runs, and its check passes.

    If the daemon restarts, the command waits for it and announces again.

    \b
    Example:
      ospfd announce 192.0.2.53/32 --check 'dig @127.0.0.1 example.com'
    """
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that a running check ends too
    health = Health(rise, fall)

    def wanted_metric() -> int | None:
        if check is None:
            return metric
        health.note(passes(check, timeout))
        return None if health.is_up is None else metric if health.is_up else down_metric

    router = connect(socket_path)
    router.check_prefix(prefix)  # now, and not when the service first comes up
    while True:
        try:
            with router:
                start = partial(router.announce, prefix, metric_type=metric_type, tag=tag)
                _follow(router, prefix, start, wanted_metric, interval)
        except Unreachable:
            pass
        click.echo(f"{prefix}: ospfd has gone; waiting for it", err=True)
        router = _reconnect(socket_path, wanted_metric, interval)


def _follow(
    router: Client,
    prefix: str,
    start: Callable[..., Announcement],
    wanted_metric: Callable[[], int | None],
    interval: float,
) -> None:
    """Until the connection ends."""
    route: Announcement | None = None
    due = monotonic()
    while not router.wait_closed(max(due - monotonic(), 0)):
        due, metric = monotonic() + interval, wanted_metric()
        if metric == (route.metric if route else None):
            continue
        if route is None:
            route = start(metric=metric)
        elif metric is None:
            route.withdraw()
            route = None
        else:
            route.metric = metric
        news = f"announced with metric {metric}" if route else "withdrawn, since its check fails"
        click.echo(f"{prefix}: {news}", err=True)


def _reconnect(socket_path: Path, check: Callable[[], object], interval: float) -> Client:
    """The checks go on, or a service that has failed meanwhile would be announced again."""
    due = monotonic()
    while True:
        if monotonic() >= due:
            due = monotonic() + interval
            check()
        sleep(min(interval, RECONNECT_INTERVAL))
        try:
            return connect(socket_path)
        except Unreachable:
            continue
