"""``ospfd cli``, ``ospfd check`` and ``ospfd import``."""

import json
import sys
from pathlib import Path

import click

from ospfd.cli.client.connection import DEFAULT_SOCKET, outputs
from ospfd.errors import UserError
from ospfd.text import decode_text

socket_option = click.option(
    "--socket",
    "socket_path",
    type=click.Path(path_type=Path, readable=False),
    default=DEFAULT_SOCKET,
    envvar="OSPFD_SOCKET",
    show_default=True,
    show_envvar=True,
    help="The control socket.",
)


skip_ipv6_option = click.option(
    "--skip-ipv6",
    is_flag=True,
    help="Leave the file's IPv6 and OSPFv3 lines to another program, as release 0.2.0 did.",
)


@click.command()
@socket_option
@click.option("-c", "--command", "commands", multiple=True, help="Run this; may be repeated.")
def cli(socket_path: Path, commands: tuple[str, ...]) -> None:
    """Talk to a running ospfd, as to a Cisco router.

    Without -c it is a shell, or runs the lines of standard input if that is no terminal.
    Commands run in one session, and the first that fails ends it.

    \b
    Examples:
      ospfd cli -c 'show ip ospf neighbor'
      ospfd cli -c 'configure terminal' -c 'interface eth0' -c 'ip ospf cost 20'
    """
    if not commands and sys.stdin.isatty():
        from ospfd.cli.client.shell import run_shell

        run_shell(socket_path)
        return
    if not commands:
        commands = (decode_text(sys.stdin.buffer.read(), "standard input"),)
    for piece in outputs(socket_path, commands):
        click.echo(piece, nl=False)


@click.command()
@click.option(
    "-f",
    "--file",
    "path",
    type=click.Path(path_type=Path, readable=False),
    required=True,
    help="The configuration file.",
)
@click.option("--print", "printing", is_flag=True, help="Print it as ospfd understands it.")
@click.option("--json", "as_json", is_flag=True, help="Report as JSON.")
@skip_ipv6_option
def check(path: Path, printing: bool, as_json: bool, skip_ipv6: bool) -> None:
    """Check a configuration file. It needs no privilege and no interfaces.

    \b
    Example:
      ospfd check -f /etc/ospfd/ospfd.conf
    """
    from ospfd.cli.files import load_file
    from ospfd.config.language import format_config

    if printing and as_json:
        raise click.UsageError("--print and --json exclude each other")
    try:
        loaded = load_file(path, skip_ipv6)
    except UserError as error:
        if as_json:
            click.echo(json.dumps({"valid": False, "error": str(error)}))
        raise
    if as_json:
        report = {"valid": True, "warnings": loaded.warnings, "skipped": loaded.skipped}
        click.echo(json.dumps(report))
        return
    for note in loaded.notes:
        click.echo(note, err=True)
    click.echo(format_config(loaded.config) if printing else f"{path}: OK\n", nl=False)


def _bindings(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    bindings: dict[str, str] = {}
    for each in given:
        name, _, device = (part.strip() for part in each.partition("="))
        if not name or not device:
            raise click.BadParameter(f"{each!r} is not NAME=DEVICE, as in Gi0/0=eth0")
        if bindings.setdefault(name, device) != device:
            raise click.BadParameter(f"{name!r} is given two devices")
    return bindings


def _included_files(name: str, pattern: str) -> list[tuple[str, str]]:
    """For BIRD's ``include``, which is relative to its own file. A pattern may match nothing."""
    from glob import escape, glob

    from ospfd.cli.files import read_text

    folder = Path(name).parent
    is_pattern = escape(pattern) != pattern
    paths = [
        folder / each for each in (glob(pattern, root_dir=folder) if is_pattern else [pattern])
    ]
    return [(str(each), read_text(each)) for each in sorted(paths) if not each.is_dir()]


@click.command("import")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--from",
    "dialect",
    type=click.Choice(["ios", "frr", "bird"], case_sensitive=False),
    help="Whose file it is.  [default: detected]",
)
@click.option(
    "--device",
    "devices",
    multiple=True,
    metavar="NAME=DEVICE",
    callback=_bindings,
    help="Bind an interface to a Linux device; may be repeated.",
)
def import_file(path: Path, dialect: str | None, devices: dict[str, str]) -> None:
    """Turn a file of IOS's, FRR's or BIRD's into one that behaves the same here.

    The new file goes to standard output. Standard error lists the defaults that were written out,
    and what was left out. It fails if a line that OSPF depends on cannot be obeyed.

    \b
    Example:
      ospfd import r1.cfg --device Gi0/0=eth0 --device Gi0/1=eth1 > ospfd.conf
    """
    from ospfd.cli.files import read_text
    from ospfd.config.dialects import Dialect
    from ospfd.config.importing import import_config

    stated = Dialect(dialect) if dialect else None
    new = import_config(read_text(path), str(path), stated, devices, _included_files)
    click.echo(new.text.encode(), nl=False)
    click.echo(f"{path}: read as a file of {new.dialect.name}'s", err=True)
    for title, lines in (
        ("Defaults written out", new.defaults),
        ("Left out", new.left_out),
        ("Warnings", new.warnings),
    ):
        if lines:
            click.echo("\n  ".join([f"{title}:", *lines]), err=True)
