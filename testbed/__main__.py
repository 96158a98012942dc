"""The ``testbed`` command."""

import click

from ospfd import __version__
from ospfd.commandline import LazyGroup, run
from testbed import namespaces


@click.group(
    cls=LazyGroup,
    lazy={
        "up": "testbed.lab_commands:up",
        "down": "testbed.lab_commands:down",
        "status": "testbed.lab_commands:status",
        "exec": "testbed.lab_commands:execute",
        "cli": "testbed.lab_commands:cli",
        "link": "testbed.lab_commands:link",
        "router": "testbed.lab_commands:router",
        "verify": "testbed.lab_commands:verify",
        "bench": "testbed.bench.command:bench",
        "chaos": "testbed.chaos_command:chaos",
        "demo": "testbed.demo:demo",
    },
    epilog="Example: testbed up abilene --daemons ospfd,frr,bird",
)
@click.version_option(__version__)
@click.pass_context
def testbed(context: click.Context) -> None:
    """Run networks of ospfd, FRR and BIRD in network namespaces."""
    if context.invoked_subcommand in ("up", "demo", "chaos", "bench"):
        namespaces.gain_privileges()  # before a library can start a thread


def main() -> None:
    run(testbed, "testbed")


if __name__ == "__main__":
    main()
