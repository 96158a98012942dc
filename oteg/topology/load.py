"""Turns a TOPOLOGY argument into a topology."""

import os
from dataclasses import replace
from pathlib import Path
from random import Random

from ospfd.errors import UserError
from ospfd.net.ip import Family, Prefix, host_prefix, network_of, parse_prefix
from oteg.topology import shipped
from oteg.topology.areas import home_areas, one_area
from oteg.topology.costs import choose_costs
from oteg.topology.formats.databases.advertisements import Choice
from oteg.topology.formats.detect import parse_databases, parse_network
from oteg.topology.formats.source import read_bytes
from oteg.topology.generators import generate, is_generator
from oteg.topology.model import MAX_PREFIXES, External, Stub, Topology

STUB_BLOCK = parse_prefix("100.64.0.0/11")
EXTERNAL_BLOCK = parse_prefix("100.96.0.0/11")
_BLOCKS = {
    Family.IPV4: (STUB_BLOCK, EXTERNAL_BLOCK),
    Family.IPV6: tuple(parse_prefix(f"2001:2:0:{n}::/64", Family.IPV6) for n in (1, 2)),
}


def load_topology(
    spec: str | Path,
    *,
    weights: str = "scale",
    seed: int = 0,
    cost: str | int | None = None,
    largest_component: bool = False,
    stubs: int | None = None,
    externals: int = 0,
    area: int | None = None,
    all_areas: bool = False,
    names: str | Path | None = None,
    vrf: str | None = None,
    family: str | None = None,
) -> Topology:
    """Read files, run a generator or take a shipped network. Raises only `UserError`.

    The keywords are the command-line options of the same names. The result is one area, the
    lowest unless `area` names another. With `all_areas` and no `area`, it is the whole network.
    """
    spec = os.fspath(spec)
    random = Random(seed)
    generated = is_generator(spec) and not os.path.isfile(spec)
    if family is not None and family.upper() not in Family.__members__:
        raise UserError(f"the family {family!r} is neither ipv4 nor ipv6")
    choice = Choice(vrf, area, None if family is None else Family[family.upper()])
    topology = generate(spec, random) if generated else _read(spec, weights, choice)
    if choice.family not in (None, topology.family):
        topology = _in_other_family(topology, spec)
    if names is not None:
        from oteg.topology.names import with_names  # loads the reader of tables

        topology = with_names(topology, os.fspath(names))
    if area is not None or not all_areas:
        topology = replace(one_area(replace(topology, name=spec), area), name=topology.name)
    topology = _account_for_parts(topology, largest_component)
    if cost is not None:
        topology = choose_costs(topology, str(cost), random)
    if stubs is None:
        stubs = 1 if generated and spec.lower().startswith("isp:") else 0
    return _with_prefixes(topology, stubs, externals)


def _read(spec: str, weights: str, choice: Choice) -> Topology:
    if spec == "-" or (os.path.exists(spec) and not os.path.isdir(spec)):
        return parse_network(spec, _content(spec, choice.family), weights, *choice)
    if spec.lower() == "abilene":
        return shipped.abilene().finish(weights)
    if file := shipped.topohub_file(spec):
        return replace(parse_network(spec, read_bytes(str(file)), weights), name=spec)
    if os.path.isdir(spec) or "," in spec:
        parts = [spec] if os.path.isdir(spec) else spec.split(",")
        files = [file for part in parts for file in _files(part)]
        contents = {file: _content(file, choice.family) for file in files}
        return parse_databases(spec, contents, choice)
    networks = ", ".join(shipped.named_like(spec)) or "abilene"
    raise UserError(
        f"{spec}: no such file, generator (such as ring:8) or network (such as {networks})"
    )


def _files(path: str) -> list[str]:
    """Itself, or those in it if it is a folder."""
    if not os.path.isdir(path):
        return [path]
    files = sorted(str(each) for each in Path(path).glob("[!.]*") if each.is_file())
    if not files:
        raise UserError(f"{path}: this folder holds no files")
    return files


def _content(path: str, family: Family | None) -> bytes:
    is_router = os.path.exists(path) and Path(path).is_socket()
    return _ask_router(Path(path), family) if is_router else read_bytes(path)


def _ask_router(socket: Path, family: Family | None) -> bytes:
    """The database of the first protocol that runs there for `family`."""
    from ospfd.cli.client.connection import execute

    kinds = "router", "network", "summary", "asbr-summary", "external", "nssa-external"
    ospfv2 = [*(f"show ip ospf database {kind}" for kind in kinds), "show ip ospf interface"]
    ipv4 = [ospfv2, ["show ospfv3 ipv4 database detail"]]
    ipv6 = [["show ospfv3 ipv6 database detail"]]
    refusals = []
    for commands in {Family.IPV4: ipv4, Family.IPV6: ipv6, None: ipv4 + ipv6}[family]:
        try:
            return execute(socket, commands).encode()
        except UserError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _in_other_family(topology: Topology, spec: str) -> Topology:
    """Routers, links and costs alone serve either."""
    if (
        any(router.stubs or router.externals for router in topology.routers)
        or any(lan.prefix is not None for lan in topology.lans)
        or any(edge.port.address for edge in topology.edges())
        or topology.summaries
        or topology.remote_externals
    ):
        raise UserError(f"{spec}: its prefixes and addresses are of {topology.family}")
    return replace(topology, family=Family.IPV6 if topology.family is Family.IPV4 else Family.IPV4)


def _account_for_parts(topology: Topology, keep_largest: bool) -> Topology:
    parts = topology.components()
    if len(parts) == 1:
        return topology
    outside = [topology.routers[router].name for part in parts[1:] for router in part]
    names = ", ".join(outside[:3]) + (", ..." if len(outside) > 3 else "")
    share = f"{len(outside)} of {len(topology.routers)} routers ({names})"
    if keep_largest:
        topology.notes.append(f"kept the largest of {len(parts)} parts, leaving out {share}")
        return topology.restricted_to(parts[0])
    topology.notes.append(
        f"not connected: outside the largest of {len(parts)} parts are {share};"
        " --largest-component leaves them out"
    )
    return topology


def _with_prefixes(topology: Topology, stubs: int, externals: int) -> Topology:
    """Add `stubs` host routes to each router, and deal `externals` out among them."""
    size = len(topology.routers)
    if stubs * size + externals > MAX_PREFIXES:
        raise UserError(f"{topology.name}: at most {MAX_PREFIXES:,} prefixes can be generated")
    if not stubs and not externals:
        return topology
    routers, homes = [], home_areas(topology)
    stub_block, external_block = _BLOCKS[topology.family]
    for index, router in enumerate(topology.routers):
        numbers = range(index * stubs, (index + 1) * stubs)
        own = (Stub(_host(stub_block, n), 0, homes[index]) for n in numbers)
        dealt = (External(_host(external_block, n)) for n in range(index, externals, size))
        routers.append(
            router._replace(
                stubs=tuple(dict.fromkeys((*router.stubs, *own))),
                externals=tuple(dict.fromkeys((*router.externals, *dealt))),
            )
        )
    return replace(topology, routers=routers)


def _host(block: Prefix, number: int) -> Prefix:
    return host_prefix(network_of(block) + 1 + number)
