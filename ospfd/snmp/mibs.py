"""OSPF-MIB (RFC 4750) and OSPFV3-MIB (RFC 5643), from the JSON of the show commands.

The two share most objects, under different numbers. So each is a row here: its name in RFC 4750
(or else in RFC 5643), its column in each MIB, and its value. 0 is for a MIB that lacks it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from ipaddress import ip_address
from math import ceil
from typing import Any, TypeAlias

from ospfd.client import Client, ProcessInfo
from ospfd.snmp.pdus import MibValue, Oid, Syntax

SUBTREES = {"OSPF-MIB": (1, 3, 6, 1, 2, 1, 14), "OSPFV3-MIB": (1, 3, 6, 1, 2, 1, 191)}

Json: TypeAlias = dict[str, Any]
Columns: TypeAlias = list[tuple[str, int, int, MibValue]]

_GENERAL, _AREAS, _INTERFACES, _METRICS = (1,), (2, 1), (7, 1), (8, 1)
_NEIGHBORS = {2: (10, 1), 3: (9, 1)}
_ROOTS = {2: SUBTREES["OSPF-MIB"], 3: (*SUBTREES["OSPFV3-MIB"], 1)}
_EXTERNAL_LSA = {2: 5, 3: 0x4005}

# Each in the order of the MIBs' numbers, from 1.
_AREA_TYPES = ("normal", "stub", "nssa")
_INTERFACE_STATES = ("Down", "Loopback", "Waiting", "Point-to-point", "DR", "Backup", "DROther")
_NEIGHBOR_STATES = ("Down", "Attempt", "Init", "2-Way", "ExStart", "Exchange", "Loading", "Full")

_AUTHENTICATION = {"null": 0, "simple": 1, "cryptographic": 2}
_INTERFACE_TYPES = {
    "broadcast": 1,
    "non-broadcast": 2,
    "point-to-point": 3,
    "loopback": 3,  # the MIBs know it only as a state
    "point-to-multipoint": 5,
    "point-to-multipoint non-broadcast": 5,
}
_RESTART_EXITS = {None: 1, "every adjacency is back": 3, "the grace period expired": 4}
_IN_PROGRESS, _TOPOLOGY_CHANGED = 2, 5


def read_mibs(router: Client) -> dict[Oid, dict[Oid, MibValue]]:
    """By object and instance. A MIB has room for one process: the first, and IPv6 before IPv4."""
    values: dict[Oid, dict[Oid, MibValue]] = defaultdict(dict)
    processes = sorted(router.processes(), key=lambda each: (each.family != "ipv6", each.id))
    for version, root in _ROOTS.items():
        if process := next((each for each in processes if each.version == version), None):
            for table, index, columns in MibRows(router, process).rows():
                for _, in_v2, in_v3, value in columns:
                    if column := in_v2 if version == 2 else in_v3:
                        values[(*root, *table, column)][index] = value
    return values


class MibRows:
    """One reading of one process."""

    def __init__(self, router: Client, process: ProcessInfo) -> None:
        self._version = process.version
        self._is_v2 = process.version == 2
        subject = process.subject
        self._process = router.show(subject)
        self._tallies = router.show(f"{subject} database database-summary")["counts"]
        self._borders = router.show(f"{subject} border-routers")["routers"]
        self._neighbors = router.show(f"{subject} neighbor")["neighbors"]
        # Virtual links and their neighbors belong in tables that we do not serve.
        self._interfaces = [
            each
            for each in router.show(f"{subject} interface")["interfaces"]
            if each["network_type"] in _INTERFACE_TYPES
        ]

    def rows(self) -> Iterator[tuple[Oid, Oid, Columns]]:
        """Each with its table and its index."""
        yield _GENERAL, (0,), self._general()
        for area in self._process["areas"]:
            yield _AREAS, self._id_index(area["area"]), self._area(area)
        yield from self._rows_v2() if self._is_v2 else self._rows_v3()

    def _rows_v2(self) -> Iterator[tuple[Oid, Oid, Columns]]:
        """A link that borrows its address goes by 0.0.0.0 and its ifIndex."""
        uses = Counter(_host(each) for each in self._interfaces)
        addressless = {}
        for interface in self._interfaces:
            borrows = interface["unnumbered"] or (interface["peer"] and uses[_host(interface)] > 1)
            address, number = ("0.0.0.0", interface["index"]) if borrows else (_host(interface), 0)
            addressless[interface["name"]] = number
            index, names = _index_v2(address, number)
            yield _INTERFACES, index, names + self._interface(interface)
            metric = [
                ("ospfIfMetricTOS", 3, 0, _integer(0)),
                ("ospfIfMetricValue", 4, 0, _integer(interface["cost"])),
                ("ospfIfMetricStatus", 5, 0, _ACTIVE),
            ]
            yield _METRICS, (*index, 0), names + metric
        for neighbor in self._neighbors:
            if neighbor["interface"] in addressless:
                index, names = _index_v2(neighbor["address"], addressless[neighbor["interface"]])
                yield _NEIGHBORS[2], index, names + self._neighbor(neighbor)

    def _rows_v3(self) -> Iterator[tuple[Oid, Oid, Columns]]:
        links = {each["name"]: (each["index"], each["instance_id"]) for each in self._interfaces}
        for interface in self._interfaces:
            yield _INTERFACES, links[interface["name"]], self._interface(interface)
        for neighbor in self._neighbors:
            if neighbor["interface"] in links and neighbor["router_id"]:
                index = links[neighbor["interface"]] + self._id_index(neighbor["router_id"])
                yield _NEIGHBORS[3], index, self._neighbor(neighbor)

    def _general(self) -> Columns:
        process, restart = self._process, self._process["graceful_restart"]
        as_scope = [each for each in self._tallies if each["area"] is None]
        external = [each for each in as_scope if each["type"] == _EXTERNAL_LSA[self._version]]
        exit_reason = _RESTART_EXITS.get(restart["last_outcome"], _TOPOLOGY_CHANGED)
        status = (3 if restart["after_crash"] else 2) if restart["restarting"] else 1
        return [
            ("ospfRouterId", 1, 1, self._id(process["router_id"])),
            ("ospfAdminStat", 2, 2, _ENABLED),
            ("ospfVersionNumber", 3, 3, _integer(self._version)),
            ("ospfAreaBdrRtrStatus", 4, 4, _truth(process["abr"])),
            ("ospfASBdrRtrStatus", 5, 5, _truth(process["asbr"])),
            ("ospfExternLsaCount", 6, 10, _gauge(_count(external))),
            ("ospfExternLsaCksumSum", 7, 0, _integer(_checksum(external))),
            ("ospfTOSSupport", 8, 0, _FALSE),
            ("ospfOriginateNewLsas", 9, 8, _counter(process["lsas_originated"])),
            ("ospfRxNewLsas", 10, 9, _counter(process["lsas_received"])),
            ("ospfExtLsdbLimit", 11, 11, _integer(-1)),  # max-lsa is not RFC 1765's limit
            ("ospfMulticastExtensions", 12, 0, _integer(0)),
            ("ospfExitOverflowInterval", 13, 12, self._seconds(0)),
            ("ospfDemandExtensions", 14, 13, _FALSE),
            ("ospfRFC1583Compatibility", 15, 0, _truth(process["rfc1583_compatible"])),
            ("ospfOpaqueLsaSupport", 16, 0, _truth(process["opaque"])),
            ("ospfReferenceBandwidth", 17, 14, _gauge(1000 * process["reference_bandwidth"])),
            ("ospfRestartSupport", 18, 15, _integer(3 if restart["enabled"] else 1)),
            ("ospfRestartInterval", 19, 16, self._seconds(restart["grace_period"])),
            ("ospfRestartStrictLsaChecking", 20, 17, _truth(restart["strict_lsa_checking"])),
            ("ospfRestartStatus", 21, 18, _integer(status)),
            (
                "ospfRestartExitReason",
                23,
                20,
                _integer(_IN_PROGRESS if status > 1 else exit_reason),
            ),
            ("ospfv3NotificationEnable", 0, 21, _FALSE),
            ("ospfAsLsaCount", 24, 6, _gauge(_count(as_scope))),
            ("ospfAsLsaCksumSum", 25, 7, _gauge(_checksum(as_scope))),
            ("ospfStubRouterSupport", 26, 22, _truth(True)),
            ("ospfStubRouterAdvertisement", 27, 23, _integer(2 if process["stub_router"] else 1)),
        ]

    def _area(self, area: Json) -> Columns:
        name, always = area["area"], area["translator_role"] == "always"
        lsas = [each for each in self._tallies if each["area"] == name and self._is_of_area(each)]
        borders = [b for b in self._borders if b["area"] == name and b["type"] == "intra-area"]
        checksum = (_integer if self._is_v2 else _gauge)(_checksum(lsas))
        translator = (1 if always else 2) if area["translator"] else 3
        return [
            ("ospfAreaId", 1, 0, self._id(name)),
            ("ospfAuthType", 2, 0, _integer(_AUTHENTICATION[area["authentication"]])),
            ("ospfImportAsExtern", 3, 2, _one_of(_AREA_TYPES, area["type"])),
            ("ospfSpfRuns", 4, 3, _counter(area["spf_runs"])),
            ("ospfAreaBdrRtrCount", 5, 4, _gauge(sum(each["abr"] for each in borders))),
            ("ospfAsBdrRtrCount", 6, 5, _gauge(sum(each["asbr"] for each in borders))),
            ("ospfAreaLsaCount", 7, 6, _gauge(_count(lsas))),
            ("ospfAreaLsaCksumSum", 8, 7, checksum),
            ("ospfAreaSummary", 9, 8, _integer(1 if area["no_summary"] else 2)),
            ("ospfAreaStatus", 10, 9, _ACTIVE),
            ("ospfv3AreaStubMetric", 0, 10, _integer(area["default_cost"])),
            ("ospfAreaNssaTranslatorRole", 11, 11, _integer(1 if always else 2)),
            ("ospfAreaNssaTranslatorState", 12, 12, _integer(translator)),
            ("ospfAreaNssaTranslatorStabilityInterval", 13, 13, self._seconds(40)),
            ("ospfv3AreaTEEnabled", 0, 16, _FALSE),
        ]

    def _interface(self, interface: Json) -> Columns:
        dr, backup = interface["dr"] or {}, interface["backup_dr"] or {}
        return [
            ("ospfIfAreaId", 3, 3, self._id(interface["area"])),
            ("ospfIfType", 4, 4, _integer(_INTERFACE_TYPES[interface["network_type"]])),
            ("ospfIfAdminStat", 5, 5, _ENABLED),
            ("ospfIfRtrPriority", 6, 6, _integer(interface["priority"])),
            ("ospfIfTransitDelay", 7, 7, self._seconds(interface["transmit_delay"])),
            ("ospfIfRetransInterval", 8, 8, self._seconds(interface["retransmit_interval"])),
            ("ospfIfHelloInterval", 9, 9, _integer(ceil(interface["hello_interval"]))),
            ("ospfIfRtrDeadInterval", 10, 10, self._seconds(interface["dead_interval"])),
            ("ospfIfPollInterval", 11, 11, self._seconds(interface["poll_interval"])),
            ("ospfIfState", 12, 12, _one_of(_INTERFACE_STATES, interface["state"])),
            ("ospfIfDesignatedRouter", 13, 0, _address(dr.get("address"))),
            ("ospfIfBackupDesignatedRouter", 14, 0, _address(backup.get("address"))),
            ("ospfIfEvents", 15, 15, _counter(interface["state_changes"])),
            ("ospfIfAuthKey", 16, 0, MibValue(Syntax.OCTETS, b"")),  # it always reads as empty
            ("ospfIfStatus", 17, 16, _ACTIVE),
            ("ospfIfMulticastForwarding", 18, 0, _integer(1)),  # blocked
            ("ospfIfDemand", 19, 17, _FALSE),
            ("ospfv3IfMetricValue", 0, 18, _integer(interface["cost"])),
            ("ospfIfAuthType", 20, 0, _integer(_AUTHENTICATION[interface["authentication"]])),
            ("ospfIfLsaCount", 21, 19, _gauge(interface["lsas"])),
            ("ospfIfLsaCksumSum", 22, 20, _gauge(interface["checksum_sum"])),
            ("ospfIfDesignatedRouterId", 23, 13, self._id(dr.get("router_id"))),
            ("ospfIfBackupDesignatedRouterId", 24, 14, self._id(backup.get("router_id"))),
            ("ospfv3IfDemandNbrProbe", 0, 21, _FALSE),
            ("ospfv3IfLinkLSASuppression", 0, 25, _FALSE),
        ]

    def _neighbor(self, neighbor: Json) -> Columns:
        address, helped = ip_address(neighbor["address"]).packed, neighbor["helped"]
        return [
            ("ospfNbrRtrId", 3, 0, self._id(neighbor["router_id"])),
            ("ospfv3NbrAddressType", 0, 4, _integer(2 if len(address) == 16 else 1)),
            ("ospfv3NbrAddress", 0, 5, MibValue(Syntax.OCTETS, address)),
            ("ospfNbrOptions", 4, 6, _integer(neighbor["options"])),
            ("ospfNbrPriority", 5, 7, _integer(neighbor["priority"])),
            ("ospfNbrState", 6, 8, _one_of(_NEIGHBOR_STATES, neighbor["state"])),
            ("ospfNbrEvents", 7, 9, _counter(neighbor["state_changes"])),
            ("ospfNbrLsRetransQLen", 8, 10, _gauge(neighbor["retransmission_list"])),
            ("ospfNbmaNbrStatus", 9, 0, _ACTIVE),
            ("ospfNbmaNbrPermanence", 10, 0, _integer(2 if neighbor["configured"] else 1)),
            ("ospfNbrHelloSuppressed", 11, 11, _FALSE),
            ("ospfv3NbrIfId", 0, 12, _integer(neighbor["interface_id"] or 0)),
            ("ospfNbrRestartHelperStatus", 12, 13, _integer(2 if helped else 1)),
            ("ospfNbrRestartHelperAge", 13, 14, _gauge(ceil(neighbor["dead_in"] or 0) * helped)),
        ]

    def _is_of_area(self, tally: Json) -> bool:
        """The LSAs of an area's links are tallied with the area's own."""
        return bool(tally["type"] != 9 if self._is_v2 else tally["type"] & 0x6000)

    def _id(self, dotted: str | None) -> MibValue:
        """A router's or an area's ID is an address in OSPF-MIB, and a number in OSPFV3-MIB."""
        return _address(dotted) if self._is_v2 else _gauge(int(ip_address(dotted or 0)))

    def _id_index(self, dotted: str) -> Oid:
        return tuple(ip_address(dotted).packed) if self._is_v2 else (int(ip_address(dotted)),)

    def _seconds(self, seconds: float) -> MibValue:
        return (_integer if self._is_v2 else _gauge)(ceil(seconds))


def _index_v2(address: str, if_index: int) -> tuple[Oid, Columns]:
    """Three tables have this index, and show it as their first two columns."""
    columns = [("IpAddress", 1, 0, _address(address)), ("AddressLessIf", 2, 0, _integer(if_index))]
    return (*ip_address(address).packed, if_index), columns


def _host(interface: Json) -> str:
    return str(interface["address"]).partition("/")[0]


def _count(tallies: list[Json]) -> int:
    return sum(each["count"] for each in tallies)


def _checksum(tallies: list[Json]) -> int:
    return int(sum(each["checksum_sum"] for each in tallies)) & 0xFFFFFFFF


def _integer(number: int) -> MibValue:
    return MibValue(Syntax.INTEGER, number)


def _gauge(number: int) -> MibValue:
    return MibValue(Syntax.GAUGE, number)


def _counter(number: int) -> MibValue:
    return MibValue(Syntax.COUNTER, number)


def _truth(holds: bool) -> MibValue:
    return _integer(1 if holds else 2)


def _one_of(names: tuple[str, ...], name: str) -> MibValue:
    return _integer(names.index(name) + 1)


def _address(text: str | None) -> MibValue:
    return MibValue(Syntax.IP_ADDRESS, ip_address(text or 0).packed)


_ACTIVE = _ENABLED = _integer(1)
_FALSE = _truth(False)
