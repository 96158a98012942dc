"""``ospfd run``. The file, the privileges and the socket are checked before any route is read."""

import logging
import signal
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from ospfd import __version__
from ospfd.cli.command import skip_ipv6_option, socket_option

log = logging.getLogger("ospfd")


@click.command(epilog="Example: ospfd run -f /etc/ospfd/ospfd.conf")
@click.option(
    "-f",
    "--file",
    "config_path",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The configuration.",
)
@socket_option
@click.option(
    "--state-dir",
    type=click.Path(file_okay=False, exists=True, path_type=Path),
    metavar="DIR",
    help="Where to keep what must outlive a restart.  [default: beside the socket]",
)
@click.option(
    "--inline-nexthops",
    is_flag=True,
    help="Write next hops into each route, as for a kernel without nexthop objects.",
)
@click.option(
    "--read-group",
    metavar="GROUP",
    help="Let this group's users show and watch. They see no keys, and change nothing.",
)
@click.option(
    "--vty-socket",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Answer vtysh and FRR's other tools in this folder, such as /var/run/frr.",
)
@skip_ipv6_option
def run(
    config_path: Path,
    socket_path: Path,
    state_dir: Path | None,
    inline_nexthops: bool,
    read_group: str | None,
    vty_socket: Path | None,
    skip_ipv6: bool,
) -> None:
    """Run the router in the foreground, logging to standard error.

    SIGTERM flushes its LSAs and removes its routes. SIGHUP loads the configuration again.
    """
    from ospfd.cli.files import load_file
    from ospfd.cli.server.control import claim_socket
    from ospfd.daemon.state_files import StateFiles
    from ospfd.daemon.tasks import SIGNALS, Daemon
    from ospfd.linux import process, sysctls
    from ospfd.linux.stderr_log import logging_to

    loaded = load_file(config_path, skip_ipv6)
    process.require_capabilities()
    process.raise_descriptor_limit()
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
    with (
        claim_socket(socket_path, read_group) as listener,
        logging_to(sys.stderr.fileno()),
        ExitStack() as more,
    ):
        log.info("ospfd %s starts with %s", __version__, config_path)
        for note in loaded.notes:
            log.warning("%s", note)
        if loaded.config.ospf is not None:
            sysctls.check_forwarding()
        services = []
        if vty_socket:
            from ospfd.cli.frr.server import claim_sockets, serve

            services.append(partial(serve, more.enter_context(claim_sockets(vty_socket))))
        state = StateFiles(state_dir or socket_path.parent, socket_path.stem)
        daemon = Daemon(
            loaded.config,
            config_path,
            state,
            nexthop_objects=not inline_nexthops,
            has_readers=read_group is not None,
        )
        daemon.run(listener, services)
