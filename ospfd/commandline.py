"""What the three commands share: exit codes, one-line errors and lazily loaded subcommands."""

import importlib
import io
import os
import sys
from collections.abc import Mapping
from typing import Any, NoReturn

import click

from ospfd.errors import UserError


class LazyGroup(click.Group):
    """Imports a subcommand, given as ``module:attribute``, only when it is used."""

    def __init__(self, *args: Any, lazy: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._lazy = lazy

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *self._lazy]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._lazy:
            return super().get_command(ctx, cmd_name)
        module, _, attribute = self._lazy[cmd_name].partition(":")
        command: click.Command = getattr(importlib.import_module(module), attribute)
        return command


def run(command: click.Command, name: str) -> NoReturn:
    """Exit with 0 on success, 1 on failure and 2 on bad usage; a mistake gets one line."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = command.main(prog_name=name, standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        _fail(error.format_message(), 2)
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else name
        _fail(f"{path}: {' '.join(error.format_message().split())} (see '{path} --help')", 2)
    except (UserError, click.ClickException) as error:
        _fail(str(error), 1)
    except click.Abort:
        _fail("interrupted", 130)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", 1)
    sys.exit(status if isinstance(status, int) else 0)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)
