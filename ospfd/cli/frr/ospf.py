"""The answers of FRR's ospfd, under the keys of FRR 10."""

from ospfd.cli.frr.formats import Json, Members, duration, grouped, members, milliseconds, present
from ospfd.cli.show.database import Listing, Tallies
from ospfd.cli.show.interfaces import Interfaces, InterfaceStatus
from ospfd.cli.show.lsas import LsaStatus
from ospfd.cli.show.neighbors import NeighborStatus
from ospfd.cli.show.process import AreaStatus, Process
from ospfd.cli.show.report import Lines
from ospfd.cli.show.routes import CODES, NamedHop, Route, Routes
from ospfd.config.model import BACKBONE, NetworkType
from ospfd.net.ip import format_address

NETWORK_TYPES = {
    NetworkType.BROADCAST.value: "BROADCAST",
    NetworkType.NBMA.value: "NBMA",
    NetworkType.POINT_TO_POINT.value: "POINTOPOINT",
    NetworkType.POINT_TO_MULTIPOINT.value: "POINTOMULTIPOINT",
    NetworkType.POINT_TO_MULTIPOINT_NBMA.value: "POINTOMULTIPOINT",
    NetworkType.LOOPBACK.value: "LOOPBACK",
    NetworkType.VIRTUAL.value: "VIRTUALLINK",
}
_ROLES = {"DR": "DR", "BDR": "Backup", "DROTHER": "DROther"}
_AREA_LSAS = {1: "Router", 2: "Network", 3: "Summary", 4: "Asbr", 7: "Nssa"}
_AREA_LSAS |= {9: "OpaqueLink", 10: "OpaqueArea"}
_EXTERNAL, _AS_OPAQUE = 5, 11
_AUTHENTICATION = {"simple": "SimplePassword", "cryptographic": "MessageDigest"}


def process(status: Process, tallies: Tallies) -> Json:
    sums = {(each.area, each.type): (each.count, each.checksum_sum) for each in tallies.counts}

    def tally(area: str | None, ls_type: int, *names: str) -> Json:
        return dict(zip(names, sums.get((area, ls_type), (0, 0)), strict=True))

    def area_entry(area: AreaStatus) -> Json:
        entry = {
            "backbone": area.area == format_address(BACKBONE) or None,
            "areaIfTotalCounter": area.interfaces,
            "nbrFullAdjacentCounter": area.full_neighbors,
            "authentication": f"authentication{_AUTHENTICATION.get(area.authentication, 'None')}",
            "spfExecutedCounter": area.spf_runs,
            "lsaNumber": area.lsas,
        }
        for ls_type, name in _AREA_LSAS.items():
            entry |= tally(area.area, ls_type, f"lsa{name}Number", f"lsa{name}Checksum")
        return entry

    return {
        "routerId": status.router_id,
        "maximumPaths": status.maximum_paths,
        **tally(None, _EXTERNAL, "lsaExternalCounter", "lsaExternalChecksum"),
        **tally(None, _AS_OPAQUE, "lsaAsopaqueCounter", "lsaAsOpaqueChecksum"),
        "attachedAreaCounter": len(status.areas),
        "areas": {area.area: area_entry(area) for area in status.areas},
    }


def interfaces(report: Interfaces) -> Json:
    """FRR has one entry for each device. It is that of the first address."""
    entries: Json = {}
    for each in report.interfaces:
        entries.setdefault(each.device or each.name, _interface(each, report.router_id))
    return {"interfaces": entries}


def _interface(status: InterfaceStatus, router_id: str) -> Json:
    address, _, length = status.address.partition("/")
    is_passive = status.passive and status.network_type != NetworkType.LOOPBACK.value
    return {
        "ifUp": status.up,
        "mtuBytes": status.mtu if status.network_type != NetworkType.LOOPBACK.value else None,
        "ospfEnabled": True,
        "ipAddress": address,
        "ipAddressPrefixlen": int(length),
        "area": status.area,
        "routerId": router_id,
        "networkType": NETWORK_TYPES[status.network_type],
        "cost": status.cost,
        "transmitDelaySecs": status.transmit_delay,
        "state": status.state.replace("-to-p", "-To-P"),
        "priority": status.priority,
        "drId": status.dr and status.dr.router_id,
        "drAddress": status.dr and status.dr.address,
        "bdrId": status.backup_dr and status.backup_dr.router_id,
        "bdrAddress": status.backup_dr and status.backup_dr.address,
        "timerMsecs": milliseconds(status.hello_interval),
        "timerDeadSecs": status.dead_interval,
        "timerWaitSecs": status.dead_interval,
        "timerRetransmitSecs": round(status.retransmit_interval),
        "timerPassiveIface": is_passive or None,
        "timerHelloInMsecs": milliseconds(status.hello_due_in),
        "nbrCount": status.neighbors,
        "nbrAdjacentCount": status.full_neighbors,
    }


def neighbors(found: list[NeighborStatus], report: Interfaces, detail: bool) -> Json:
    """By router ID. One that has not been heard goes by its address."""
    own = {each.name: each for each in report.interfaces}
    return grouped(
        (each.router_id or each.address, _neighbor(each, own[each.interface], detail))
        for each in found
    )


def _neighbor(status: NeighborStatus, interface: InterfaceStatus, detail: bool) -> Json:
    role, device = _ROLES.get(status.role or ""), interface.device or interface.name
    entry = {
        "nbrState": f"{status.state}/{role or '-'}",
        "nbrPriority": status.priority,
        "ifaceAddress": status.address,
        "routerDeadIntervalTimerDueMsec": milliseconds(status.dead_in),
        "linkStateRetransmissionListCounter": status.retransmission_list,
        "linkStateRequestListCounter": status.request_list,
    }
    if detail:
        entry |= {
            "areaId": status.area,
            "ifaceName": device,
            "stateChangeCounter": status.state_changes,
            "lastPrgrsvChangeMsec": milliseconds(status.in_state_for),
            "routerDesignatedId": status.dr,
            "routerDesignatedBackupId": status.backup_dr,
        }
    else:
        entry |= {
            "address": status.address,  # FRR 8's, which frr_exporter still reads
            "ifaceName": f"{device}:{interface.address.partition('/')[0]}",
            "converged": status.state,
            "role": role or "DROther",
            "upTimeInMsec": milliseconds(status.in_state_for),
            "upTime": duration(status.in_state_for),
            "deadTime": duration(status.dead_in),
        }
    return present(entry)


def neighbor_table(entries: Json) -> Lines:
    row = "{:<15} {:>3} {:<15} {:<17} {:>7} {:<15} {:<32} {:>5} {:>5}".format
    times = "Up Time", "Dead Time"
    yield ""
    yield row("Neighbor ID", "Pri", "State", *times, "Address", "Interface", "RXmtL", "RqstL")
    keys = ["nbrPriority", "nbrState", "upTime", "deadTime", "ifaceAddress", "ifaceName"]
    keys += ["linkStateRetransmissionListCounter", "linkStateRequestListCounter"]
    for router_id, each in entries.items():
        yield from (row(router_id, *(entry[key] for key in keys)) for entry in each)
    yield ""


def max_age(listing: Listing) -> Json:
    def member(lsa: LsaStatus) -> tuple[str, Json]:
        return lsa.id, {
            "linkType": lsa.type,
            "linkStateId": lsa.id,
            "advertisingRouter": lsa.router,
        }

    return {"routerId": listing.router_id, "maxAgeLinkStates": members(listing.lsas, member)}


def routes(report: Routes) -> Members:
    return members(report.routes, _route)


def _route(route: Route) -> tuple[str, Json]:
    code = CODES[route.type].replace("N", "E")  # FRR shows a type-7 route as any external one
    return route.prefix, {
        "routeType": "D IA" if route.type == "range" else f"N {code}".strip(),
        "cost": route.cost,
        "type2cost": route.type_2_cost,
        "tag": route.tag,
        "area": None if code.startswith("E") else route.area,
        "nexthops": [_hop(hop) for hop in route.next_hops],
    }


def _hop(hop: NamedHop) -> Json:
    if hop.gateway is None:
        return {"ip": " ", "directlyAttachedTo": hop.interface}
    return {"ip": hop.gateway, "via": hop.interface}
