"""Answers one question about the ospfd that this interpreter imports. JSON goes in and out."""

import importlib
import json
import sys

import click
from click.testing import CliRunner


def program(name):
    return getattr(importlib.import_module(f"{name}.__main__"), name)


def flags(command, path):
    """Each flag with its choices, if it has any, and each argument by its position."""
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    found = {}
    for each in command.params:
        names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
        choices = getattr(each.type, "choices", ())
        found |= {name: sorted(map(str, choices)) for name in [*names, *each.secondary_opts]}
    yield path, found
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def run(name, *words):
    """What it prints, or None if it fails."""
    outcome = CliRunner().invoke(program(name), words, standalone_mode=False)
    return None if outcome.exception or outcome.return_value else outcome.stdout


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    if sys.argv[1] == "flags":
        print(json.dumps(dict(each for name in asked for each in flags(program(name), name))))
    else:
        print(json.dumps([run(*words) for words in asked]))
