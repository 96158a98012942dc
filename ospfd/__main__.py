"""The ``ospfd`` command."""

import click

from ospfd import __version__
from ospfd.commandline import LazyGroup, run


@click.group(
    cls=LazyGroup,
    lazy={
        "run": "ospfd.daemon.launch:run",
        "check": "ospfd.cli.command:check",
        "import": "ospfd.cli.command:import_file",
        "cli": "ospfd.cli.command:cli",
        "watch": "ospfd.client.commands:watch",
        "announce": "ospfd.client.commands:announce",
        "snmp": "ospfd.snmp.command:snmp",
    },
    epilog="Example: ospfd run -f /etc/ospfd/ospfd.conf",
)
@click.version_option(__version__)
def ospfd() -> None:
    """An OSPFv2 and OSPFv3 router for Linux."""


def main() -> None:
    run(ospfd, "ospfd")


if __name__ == "__main__":
    main()
