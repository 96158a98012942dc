"""The configuration as plain data. `Config` is the root, and owns all the rest.

The grammar builds it, and the router only reads it: a change is made on a copy, and the router is
handed the whole new value. Times are in seconds. None means "not configured".

root     the whole configuration
process  the section of one OSPF process, and its areas
keys     what names a process, and how its lines are spelled
links    interfaces and virtual links: their timers, keys and BFD
policy   prefix lists, access lists and route maps
host     what is not OSPF's: static routes, the vty and other listeners
"""

from ospfd.config.model.host import Listener, StaticRoute, Vty
from ospfd.config.model.keys import (
    OSPFV2,
    OSPFV3_IPV4,
    OSPFV3_IPV6,
    LineScope,
    ProcessKey,
    Spelling,
)
from ospfd.config.model.links import (
    Authentication,
    AuthType,
    BfdProfile,
    BfdSettings,
    InterfaceConfig,
    InterfaceOspf,
    Key,
    LinkSettings,
    NetworkType,
    StaticNeighbor,
)
from ospfd.config.model.policy import (
    AccessList,
    AccessRule,
    DistributeList,
    FilterKind,
    MetricMatch,
    PrefixRule,
    RouteMapClause,
    TableImport,
    Wildcarded,
)
from ospfd.config.model.process import (
    BACKBONE,
    ROUTE_PROTOCOLS,
    AbrType,
    AreaConfig,
    AreaKind,
    GracefulRestart,
    MicroloopAvoidance,
    NetworkStatement,
    OspfConfig,
    Range,
    Redistribution,
    SpfBackoff,
    StubRouter,
    Throttle,
    TranslatorRole,
    table_source,
)
from ospfd.config.model.root import Config

__all__ = [
    "BACKBONE",
    "OSPFV2",
    "OSPFV3_IPV4",
    "OSPFV3_IPV6",
    "ROUTE_PROTOCOLS",
    "AbrType",
    "AccessList",
    "AccessRule",
    "AreaConfig",
    "AreaKind",
    "AuthType",
    "Authentication",
    "BfdProfile",
    "BfdSettings",
    "Config",
    "DistributeList",
    "FilterKind",
    "GracefulRestart",
    "InterfaceConfig",
    "InterfaceOspf",
    "Key",
    "LineScope",
    "LinkSettings",
    "Listener",
    "MetricMatch",
    "MicroloopAvoidance",
    "NetworkStatement",
    "NetworkType",
    "OspfConfig",
    "PrefixRule",
    "ProcessKey",
    "Range",
    "Redistribution",
    "RouteMapClause",
    "Spelling",
    "SpfBackoff",
    "StaticNeighbor",
    "StaticRoute",
    "StubRouter",
    "TableImport",
    "Throttle",
    "TranslatorRole",
    "Vty",
    "Wildcarded",
    "table_source",
]
