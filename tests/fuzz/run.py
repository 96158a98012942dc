"""Coverage-guided fuzzing of every parser, for a bounded time each: ``make fuzz``.

    python -m tests.fuzz.run --seconds 600 lsas configuration
    python -m tests.fuzz.run lsas --replay build/fuzz/lsas-crash-...

The inputs that reached new code are kept in build/fuzz, so a run goes on where the last ended.
"""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click

from tests.fuzz.topologies import TOPOLOGY_PARSERS

FOLDER = Path("build/fuzz")
HANG = 30
"""In seconds, for one input."""

PROPERTIES = {
    "packets": "test_packets.test_packets_of_every_type_whole_or_damaged_under_a_valid_checksum",
    "lsas": "test_packets.test_well_formed_nonsense_in_lsas",
    "bfd": "test_packets.test_bfd_packets_whole_or_damaged",
    "grammar": "test_management.test_configurations",
    "commands": "test_management.test_the_control_socket",
    "show": "test_management.test_a_database_of_nonsense_can_be_shown",
    "packets6": "test_ospfv3.test_packets",
    "lsas6": "test_ospfv3.test_lsas",
    "grammar6": "test_ospfv3.test_configurations",
    "show6": "test_ospfv3.test_a_database_of_nonsense_can_be_shown",
}
"""Tests whose choices the fuzzer makes in place of hypothesis."""


def wire():
    """The first byte picks the link and the type; type 0 goes without a header of our making."""
    from tests.fuzz.victim import Victim

    def feed(data):
        victim, (segment, packet_type) = Victim(), divmod(data[0] % 24 if data else 0, 6)
        if packet_type:
            victim.receive_sealed(segment, packet_type, data[1:])
        else:
            victim.receive(segment, data[1:])
            victim.receive_bfd(segment, data[1:])
        victim.check()

    said = Victim().said
    return feed, [bytes([packet_type]) + body for packet_type, body in said]


def wire6():
    """The first byte picks the family, the link and the type. Type 6 is one LSA, whose checksum
    and length are put right; type 7 is a whole packet on a link that wants a trailer."""
    from ospfd.wire.v3.packet import blank_packet, with_trailer
    from tests.fuzz.ospfv3 import CODEC, VERSIONS, VictimV3, ip

    def feed(data):
        first, rest = data[0] if data else 0, data[1:]
        victim, segment, kind = (
            VictimV3(version=VERSIONS[first >> 5 & 1]),
            first >> 3 & 3,
            first & 7,
        )
        if kind == 6:
            victim.flood(segment, [CODEC.build_lsa(rest[:10].ljust(10), rest[10:], sequence=9)])
        elif kind % 7:
            victim.receive_sealed(segment, kind, rest)
        else:
            if kind:
                victim.demand_a_trailer()
            victim.receive(segment, rest)
        victim.check()

    victim = VictimV3()
    held = [lsa for each in victim.instance.lsdb.databases() for lsa in each.lsas.values()]
    seeds = [b"\6" + lsa.key + lsa.body for lsa in held]
    for kind, body in victim.said:
        blank = blank_packet(kind, 0x0AFF0002, 0, 0, body)
        signed = with_trailer(blank, ip("fe80::2"), 1, 1, "hmac-sha-256", b"secret\0\1", False)
        seeds += [bytes([kind]) + body, b"\7" + signed]
    return feed, seeds


def formats6():
    """Without a router, and so thousands of times as fast."""
    from ospfd.wire.lsa import encode_update
    from ospfd.wire.v3.packet import blank_packet
    from tests.fuzz.ospfv3 import read_packet

    seeds = wire6()[1]
    packets = [each[1:] for each in seeds if each[0] == 7]
    for each in (each for each in seeds if each[0] == 6):
        lsa = bytes(2) + each[1:11] + bytes(6) + (len(each) + 9).to_bytes(2) + each[11:]
        packets += [blank_packet(4, 1, 0, instance, encode_update([lsa])) for instance in (0, 64)]
    return read_packet, packets


def agentx_stream():
    from tests.fuzz.agentx import agentx

    return agentx()


def configuration6():
    from tests.fuzz.management import load_configuration
    from tests.fuzz.ospfv3 import VictimV3
    from tests.fuzz.test_ospfv3 import CONFIGURATION

    files = [each for each in configuration()[1] if b"ipv6" in each or b"ospfv3" in each]
    return lambda content: load_configuration(content, VictimV3), [CONFIGURATION, *files]


def configuration():
    from tests.fuzz.management import load_configuration
    from tests.fuzz.test_management import CONFIGURATION

    examples = [path.read_bytes() for path in sorted(Path("configs").rglob("*.conf"))]
    return load_configuration, [CONFIGURATION, *examples, *_other_routers_files()]


def reader():
    """Without a router, and so many times as fast."""
    from tests.fuzz.management import read_configuration

    return read_configuration, configuration()[1]


def importing():
    from tests.fuzz.management import import_configuration

    return import_configuration, [b"\0" + each for each in _other_routers_files()]


def bird():
    from tests.config.test_import_bird import REFUSED
    from tests.fuzz.management import import_configuration
    from tests.lab.test_import_bird import FILE

    files = (FILE, *(text for text, *_ in REFUSED))
    return lambda data: import_configuration(b"\3" + data), [each.encode() for each in files]


def _other_routers_files():
    from tests.config import samples, test_dialects, test_import, test_misreads

    whole = (test_dialects.IOS, test_dialects.FRR, test_import.IOS, test_import.FRR)
    cases = (text.replace("; ", "\n") for text, *_ in test_misreads.WARNED)
    lines = (samples.BASE + "\n".join([*headings, line]) for headings, line in samples.SAMPLES)
    return [text.encode() for text in (*whole, *cases, *lines)]


def control():
    from tests.fuzz.management import ask_control_socket, requests
    from tests.fuzz.test_management import REPORTS

    terminal = b'{"format": 1, "terminal": true}\nshow version\r'
    return ask_control_socket, [terminal, *(requests([line]) for line in REPORTS)]


def vty():
    from tests.fuzz.management import type_at_vty
    from tests.fuzz.test_management import CONFIGURATION, KEYS, NARROW_WINDOW

    scripts = (b"en\rconf t\r" + CONFIGURATION, NARROW_WINDOW + b"sh ip os | i a.*\r", *KEYS)
    return type_at_vty, [b"secret\r" + script for script in scripts]


def vtysh():
    from tests.fuzz.frr_socket import frr_socket

    return frr_socket()


PARSERS = {
    target.__name__: target
    for target in (
        agentx_stream,
        wire,
        wire6,
        formats6,
        configuration,
        configuration6,
        reader,
        importing,
        bird,
        control,
        vty,
        vtysh,
    )
} | TOPOLOGY_PARSERS
"""Each gives a function that takes the fuzzer's bytes as they are, and inputs to start from."""
TARGETS = [*PARSERS, *PROPERTIES]


def load(name):
    if name in PARSERS:
        return PARSERS[name]()
    module, test = PROPERTIES[name].split(".")
    feed = getattr(import_module(f"tests.fuzz.{module}"), test).hypothesis.fuzz_one_input
    return feed, [os.urandom(1000) for _ in range(20)]


def fuzz(name, seconds):
    """Does not return. Compiled modules are passed over, as they report no coverage."""
    import atheris

    os.environ["OSPFD_INTERPRETED"] = "1"
    import_module("tests.conftest")
    with atheris.instrument_imports(include=["ospfd", "oteg"]):
        feed, seeds = load(name)
    corpus = FOLDER / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    limits = (f"-max_total_time={seconds}", f"-timeout={HANG}", "-max_len=4096")
    atheris.Setup([name, str(corpus), f"-artifact_prefix={corpus}-", *limits], feed)
    atheris.Fuzz()


def survives(name, seconds):
    log = FOLDER / f"{name}.log"
    command = [sys.executable, "-m", "tests.fuzz.run", name, f"--seconds={seconds}", "--here"]
    with log.open("w") as output:
        status = subprocess.run(command, stdout=output, stderr=output).returncode
    done = [line for line in log.read_text(errors="replace").split("\n") if line.startswith("Done")]
    click.echo(f"{name}: {f'FAILED, see {log}' if status else ''.join(done)}")
    return status == 0


@click.command(help=__doc__.replace("\n\n    ", "\n\n\b\n    ", 1))
@click.argument("targets", nargs=-1, type=click.Choice(TARGETS))
@click.option("--seconds", type=click.IntRange(1), default=60, help="For each target [60].")
@click.option("--replay", type=click.File("rb"), help="Give one target this input, and stop.")
@click.option("--here", is_flag=True, hidden=True)
def main(targets, seconds, replay, here):
    if (replay or here) and len(targets) != 1:
        raise click.UsageError("name one target")
    FOLDER.mkdir(parents=True, exist_ok=True)
    if replay:
        load(targets[0])[0](replay.read())
    elif here:
        fuzz(targets[0], seconds)
    else:
        failed = [name for name in targets or TARGETS if not survives(name, seconds)]
        sys.exit(bool(failed))


if __name__ == "__main__":
    main()
