"""Types the operator's guide into a simulated router, and runs the commands of docs/show.md."""

import re
from pathlib import Path

from ospfd.cli.files import load_file
from tests.cli.console import SimulatedDaemon, answer
from tests.stories import redistribute

DOCS = Path(__file__).parents[2] / "docs"
PROMPT = re.compile(r"^(r1(?:\(\S+\))?#) (.*)\n", re.MULTILINE)
TIMES = re.compile(r"(\d{4}-\S+T)?\d\d:\d\d:\d\d(\.\d+Z)?|\d+ s ago")


def blocks(language):
    guide = (DOCS / "operating.md").read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", guide, re.MULTILINE | re.DOTALL)


def start_guide(network, folder):
    r1, _, r3, r4, _ = network.ring("r1", "r2", "r3", "r4", "r5")
    path = folder / "r1.conf"
    path.write_text(blocks("cisco")[0])
    r1.config = load_file(path).config
    redistribute(r3, "192.0.2.0/24", metric=30)
    redistribute(r4, "192.0.2.0/24")
    network.converge()

    return SimulatedDaemon(r1, folder).session()


async def test_the_guide_shows_what_the_router_answers(network, tmp_path):
    session = start_guide(network, tmp_path)
    for block in blocks("console"):
        transcript = ""
        for _, line in PROMPT.findall(block):
            transcript += f"{session.prompt} {line}\n"
            transcript += (await answer(session, line)).replace(f"{tmp_path}/", "")
        assert TIMES.sub("", transcript) == TIMES.sub("", block)
        network.run(60)
    assert load_file(tmp_path / "r1.conf").config.ospf.fast_reroute


async def test_the_commands_of_the_manual_are_accepted(network, tmp_path):
    session = start_guide(network, tmp_path)
    for line in ("configure terminal", "ipv6 route 2001:db8::/32 Null0", "end"):
        await answer(session, line)  # or IPv6's routes are not read
    manual = (DOCS / "show.md").read_text()
    commands = re.findall(r"`((?:show|clear|debug|undebug) [^`]+)`", manual)
    assert len(commands) > 30
    for command in commands:
        await answer(session, command)
        if command.startswith("show"):
            assert (await answer(session, f"{command} json")).startswith("{")
        network.run(10)
