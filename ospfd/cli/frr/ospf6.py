"""The answers of FRR's ospf6d."""

from ospfd.cli.frr.formats import Json, members
from ospfd.cli.frr.ospf import NETWORK_TYPES
from ospfd.cli.show.interfaces import Elected, Interfaces, InterfaceStatus, InterfaceStatusV3
from ospfd.cli.show.neighbors import NeighborStatus
from ospfd.cli.show.process import Process
from ospfd.cli.show.report import Lines, clock, short_area
from ospfd.cli.show.routes import Route, Routes

_NO_ROUTER = "0.0.0.0"
_WORDS = {
    "Point-to-point": "PointToPoint",
    "Backup": "BDR",
    "DROTHER": "DROther",
    "2-Way": "Twoway",
}
_PATH_TYPES = {
    "intra-area": ("IA", "Intra-Area"),
    "inter-area": ("IE", "Inter-Area"),
    "range": ("IE", "Inter-Area"),
    "external-1": ("E1", "External-1"),
    "external-2": ("E2", "External-2"),
}


def process(status: Process) -> Json:
    return {
        "routerId": status.router_id,
        "running": clock(status.uptime),
        "maximumPaths": status.maximum_paths,
        "routerIsStubRouter": status.stub_router is not None,
        "numberOfAsScopedLsa": status.external_lsas,
        "numberOfAreaInRouter": len(status.areas),
        "areas": {
            short_area(area.area): {
                "areaIsStub": area.type == "stub",
                "areaIsNSSA": area.type == "nssa",
                "numberOfAreaScopedLsa": area.lsas,
            }
            for area in status.areas
        },
    }


def interfaces(report: Interfaces) -> Json:
    return {each.device or each.name: _interface(each) for each in report.interfaces}


def _interface(status: InterfaceStatus) -> Json:
    assert isinstance(status, InterfaceStatusV3)
    kind = NETWORK_TYPES[status.network_type]
    device_kind = kind if kind == "LOOPBACK" else "BROADCAST"
    return {
        "status": "up" if status.up else "down",
        "type": device_kind,
        "operatingAsType": None if kind == device_kind else kind,
        "interfaceId": status.interface_id,
        "attachedToArea": True,
        "instanceId": status.instance_id,
        "areaId": status.area,
        "cost": status.cost,
        "ospf6InterfaceState": _word(status.state),
        "transmitDelaySec": status.transmit_delay,
        "priority": status.priority,
        "timerIntervalsConfigHello": round(status.hello_interval),
        "timerIntervalsConfigDead": status.dead_interval,
        "timerIntervalsConfigRetransmit": round(status.retransmit_interval),
        "dr": _router_id(status.dr),
        "bdr": _router_id(status.backup_dr),
    }


def neighbors(found: list[NeighborStatus], report: Interfaces) -> list[Json]:
    own = {each.name: each for each in report.interfaces}
    return [
        {
            "neighborId": each.router_id or _NO_ROUTER,
            "priority": each.priority,
            "deadTime": clock(each.dead_in or 0),
            "state": _word(each.state),
            "ifState": _word(each.role or "PointToPoint"),
            "duration": clock(each.in_state_for),
            "interfaceName": own[each.interface].device or each.interface,
            "interfaceState": _word(own[each.interface].state),
        }
        for each in found
    ]


def neighbor_table(entries: list[Json]) -> Lines:
    yield "Neighbor ID     Pri    DeadTime    State/IfState         Duration I/F[State]"
    row = "{neighborId:<15} {priority:>3} {deadTime:>11} {state:>8}/{ifState:<15} {duration}"
    yield from (f"{row} {{interfaceName}}[{{interfaceState}}]".format_map(each) for each in entries)


def neighbor_details(found: list[NeighborStatus]) -> Json:
    return {
        f"{each.router_id or _NO_ROUTER}%{each.interface}": {
            "area": short_area(each.area),
            "interface": each.interface,
            "linkLocalAddress": each.address,
            "neighborState": _word(each.state),
            "neighborStateDuration": clock(each.in_state_for),
            "neighborDRouter": each.dr,
            "neighborBdRouter": each.backup_dr,
            "requestListCount": each.request_list,
            "reTransListCount": each.retransmission_list,
        }
        for each in found
    }


def routes(report: Routes, detail: bool) -> Json:
    def member(route: Route) -> tuple[str, Json]:
        entry: Json = {
            "destinationType": "Network" if detail else "N",
            "pathType": _PATH_TYPES[route.type.removeprefix("nssa-")][detail],
            "nextHops": [
                {"nextHop": hop.gateway or "::", "interfaceName": hop.interface}
                for hop in route.next_hops
            ],
        }
        costs = {"metricCost": route.cost, "metricCostE2": route.type_2_cost or 0}
        return route.prefix, entry | (costs if detail else {"isBestRoute": True})

    return {"routes": members(report.routes, member)}


def _word(ours: str) -> str:
    return _WORDS.get(ours, ours)


def _router_id(elected: Elected | None) -> str:
    return (elected and elected.router_id) or _NO_ROUTER
