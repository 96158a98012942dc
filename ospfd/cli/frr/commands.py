"""The commands that are answered in FRR's format."""

import json
from collections.abc import Callable
from typing import TypeAlias

from ospfd.cli.backend import Backend
from ospfd.cli.exec_table import ExecTable, Output
from ospfd.cli.frr import ospf, ospf6, zebra
from ospfd.cli.frr.formats import VRF, Json, Members, object_lines
from ospfd.cli.show.database import Selection, show_database, show_database_summary
from ospfd.cli.show.interfaces import Interfaces, show_interfaces
from ospfd.cli.show.ip_route import show_ip_route
from ospfd.cli.show.neighbors import Neighbors, NeighborStatus, show_bfd_peers, show_neighbors
from ospfd.cli.show.process import show_process
from ospfd.cli.show.report import Lines
from ospfd.cli.show.routes import Destination, show_routes
from ospfd.cli.show.subjects import processes_named
from ospfd.config.grammar import Args
from ospfd.config.language import config_lines
from ospfd.config.model import OSPFV2, OSPFV3_IPV6
from ospfd.net.ip import Family, format_address
from ospfd.router.views import RouterView

Answer: TypeAlias = Callable[[RouterView, float, Args], Lines]

table = ExecTable("FRR's commands")
_VRF = "[vrf (all | default)]"
_V2, _V3 = f"show ip ospf {_VRF}", f"show ipv6 ospf6 {_VRF}"


def _of_process(pattern: str) -> Callable[[Answer], None]:
    """FRR has one process of each version, so the first of ours answers. Without it, none does."""

    def declare(answer: Answer) -> None:
        @table.command(pattern, "")
        def handle(backend: Backend, args: Args) -> Output:
            router = _view(backend, args)
            if router.ospf is None and "json" in args:
                return ["{}"]
            return answer(router, backend.now(), args)

    return declare


def _view(backend: Backend, args: Args) -> RouterView:
    kind = OSPFV3_IPV6 if "ipv6" in args else OSPFV2
    return RouterView(backend.router, processes_named(backend.router.config, [kind], None)[0])


def _in_vrf(answer: Json | Members, args: Args) -> Lines:
    if "all" not in args:
        return object_lines(answer)
    return object_lines({"default": VRF | answer if isinstance(answer, dict) else answer})


def _everything(family: Family) -> Destination:
    return Destination(family.default_route, longer=True)


def _all_interfaces(router: RouterView, now: float) -> Interfaces:
    return show_interfaces(router, now, None, brief=False)


def _neighbors(router: RouterView, now: float, args: Args) -> list[NeighborStatus]:
    """To ask for one that is absent is no error here: a test may want it to be."""
    wanted = args.get("ROUTER-ID")
    found = show_neighbors(router, now, args.get("IFNAME"), None, Neighbors).neighbors
    return [each for each in found if wanted is None or each.router_id == format_address(wanted)]


@_of_process(f"{_V2} json")
def _process(router: RouterView, now: float, args: Args) -> Lines:
    tallies = yield from show_database_summary(router)
    yield from _in_vrf(ospf.process(show_process(router, now), tallies), args)


@_of_process(f"{_V2} interface [IFNAME] json")
def _interfaces(router: RouterView, now: float, args: Args) -> Lines:
    return _in_vrf(ospf.interfaces(show_interfaces(router, now, args.get("IFNAME"), False)), args)


@_of_process(f"{_V2} neighbor [[ROUTER-ID | IFNAME] [detail] json]")
def _neighbor_list(router: RouterView, now: float, args: Args) -> Lines:
    found = _neighbors(router, now, args)
    entries = ospf.neighbors(found, _all_interfaces(router, now), "detail" in args)
    if "json" not in args:
        return ospf.neighbor_table(entries)
    if "ROUTER-ID" in args:
        return object_lines({"default": entries})
    return _in_vrf({"neighbors": entries}, args)


@_of_process(f"{_V2} database max-age json")
def _max_age(router: RouterView, now: float, args: Args) -> Lines:
    return _in_vrf(ospf.max_age(show_database(router, now, Selection(max_age=True), False)), args)


@_of_process(f"{_V2} route json")
def _routes(router: RouterView, now: float, args: Args) -> Lines:
    return _in_vrf(ospf.routes(show_routes(router, _everything(Family.IPV4))), args)


@_of_process(f"{_V3} json")
def _process6(router: RouterView, now: float, args: Args) -> Lines:
    return object_lines(ospf6.process(show_process(router, now)))


@_of_process(f"{_V3} interface [IFNAME] json")
def _interfaces6(router: RouterView, now: float, args: Args) -> Lines:
    return object_lines(ospf6.interfaces(show_interfaces(router, now, args.get("IFNAME"), False)))


@_of_process(f"{_V3} neighbor [[ROUTER-ID | detail] json]")
def _neighbor_list6(router: RouterView, now: float, args: Args) -> Lines:
    found = _neighbors(router, now, args)
    if "ROUTER-ID" in args or "detail" in args:
        return object_lines(ospf6.neighbor_details(found))
    entries = ospf6.neighbors(found, _all_interfaces(router, now))
    return object_lines({"neighbors": entries}) if "json" in args else ospf6.neighbor_table(entries)


@_of_process(f"{_V3} route [detail] json")
def _routes6(router: RouterView, now: float, args: Args) -> Lines:
    report = show_routes(router, _everything(Family.IPV6))
    return object_lines(ospf6.routes(report, "detail" in args))


@table.command(
    f"show (ip | ipv6) route {_VRF} [connected | kernel | static | ospf | ospf6] json", ""
)
def _kernel_routes(backend: Backend, args: Args) -> Output:
    family = Family.IPV6 if "ipv6" in args else Family.IPV4
    protocol = "ospf" if "ospf6" in args else args.choice(("connected", "kernel", "static", "ospf"))
    kernel = backend.kernel_status()
    report = show_ip_route(_view(backend, args), _everything(family), protocol, kernel)
    return _in_vrf(zebra.routes(report), args)


@table.command("show bfd peers json", "")
def _bfd_peers(backend: Backend, args: Args) -> Output:
    return [json.dumps(zebra.bfd_peers(show_bfd_peers(_view(backend, args), backend.now())))]


@table.command("write terminal", "")
def _configuration(backend: Backend, args: Args) -> Output:
    """vtysh sorts the lines, and would put an ``end`` before all else."""
    return (line for line in config_lines(backend.router.config) if line != "end")
