"""Writes the manual pages into a folder, from the commands' own help and from the grammar."""

import inspect
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from ospfd import __version__
from ospfd.__main__ import ospfd
from ospfd.cli.reference import reference

FILES = {
    "/etc/ospfd/ospfd.conf": "The configuration that ospfd.service runs.",
    "/run/ospfd/ospfd.sock": "The control socket.",
    "/var/lib/ospfd": "What the service keeps across a restart.",
    "/usr/share/doc/ospfd/docs": "The manual. Begin with operating.md.",
}
PAGES = ("ospfd.8", "ospfd.conf.5", "ospfd-shell.7")


def roff(text: str) -> str:
    """One line of text, with what stands in backticks in bold."""
    text = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    return r"\&" + re.sub("`(.*?)`", r"\\fB\1\\fR", text).replace("†", r"\(dg")


def entries(rows: Iterable[tuple[str, str]]) -> Iterator[str]:
    for term, meaning in rows:
        yield from (".TP", "\n.TQ\n".join(map(roff, term.split("<br>"))), roff(meaning))


def paragraphs(text: str | None) -> Iterator[str]:
    """As click has them: one that begins with a backspace keeps its lines."""
    for paragraph in filter(None, inspect.cleandoc(text or "").split("\n\n")):
        if paragraph.startswith("\b"):
            yield from (".PP", "\n.br\n".join(map(roff, paragraph.splitlines()[1:])))
        else:
            yield from (".PP", roff(paragraph))


def program() -> Iterator[str]:
    top = click.Context(ospfd, info_name="ospfd")
    commands = [
        click.Context(command, top, name)
        for name in ospfd.list_commands(top)
        if (command := ospfd.get_command(top, name))
    ]
    yield ".SH SYNOPSIS"
    for context in commands:
        usage = " ".join(context.command.collect_usage_pieces(context))
        yield from (roff(f"`{context.command_path}` {usage}"), ".br")
    yield from (roff("`ospfd --version`"), ".SH DESCRIPTION")
    for context in commands:
        command = context.command
        options = filter(None, (each.get_help_record(context) for each in command.params))
        yield f".SS {context.command_path}"
        yield from paragraphs(command.help)
        yield from entries((f"`{option}`", meaning) for option, meaning in options)
        yield from paragraphs(command.epilog)
    yield from (".SH EXIT STATUS", "0 on success, 1 on failure and 2 on bad usage.", ".SH FILES")
    yield from entries(FILES.items())


def from_markdown(text: str) -> Iterator[str]:
    """Only as much of it as the command reference uses: headings, tables and paragraphs."""
    for block in text.strip().split("\n\n"):
        if block.startswith("#"):
            level, _, title = block.replace("`", "").partition(" ")
            yield f".SH {title.upper()}" if level == "##" else f".SS {title}"
        elif block.startswith("|"):
            for row in block.splitlines()[2:]:
                *terms, meaning = (cell.replace(r"\|", "|") for cell in row[2:-2].split(" | "))
                yield from entries([(", an argument: ".join(terms), meaning)])
        else:
            yield from (".PP", roff(block))


def write(path: Path, summary: str, body: Iterable[str]) -> None:
    others = [Path(page) for page in PAGES if page != path.name]
    lines = [
        f'.TH {path.stem.upper()} {path.suffix[1:]} "" "ospfd {__version__}"',
        *(".nh", ".ad l", ".SH NAME", rf"{path.stem} \- {summary}"),
        *body,
        ".SH SEE ALSO",
        roff(", ".join(f"`{page.stem}`({page.suffix[1:]})" for page in others)),
    ]
    path.write_text("\n".join(lines) + "\n")


def main(folder: Path) -> None:
    introduction, shell, *modes = re.split("(?m)^(?=## )", reference())
    notation = "## Notation\n\n" + introduction[introduction.index("| notation") :]
    contents = (
        ("OSPFv2 and OSPFv3 router for Linux", program()),
        ("configuration commands of ospfd", from_markdown(notation + "".join(modes))),
        ("commands of the ospfd shell", from_markdown(notation + shell)),
    )
    folder.mkdir(exist_ok=True)
    for page, (summary, body) in zip(PAGES, contents, strict=True):
        write(folder / page, summary, body)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
