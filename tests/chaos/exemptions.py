"""What the checks excuse. A scenario notes an exemption only where a check would have failed."""

from enum import Enum


class Exemption(Enum):
    COVERED_BY_RANGE = "lost: an address that a range covers"
    SPLIT_RANGE = "lost: an address in the range of a partitioned area"
    NO_BACKBONE_PATH = "lost: links lead there, but no whole backbone does"
    TORN_BORDER = "lost: a border router's default route cannot serve all of its areas"
    UNPROMISED_DEFAULT = "lost: a default route that is announced always, or lies behind a border"
    STRANDED = "loops: only a router that has lost the backbone announces the address"
    IGNORED_DEFAULT = "loops: only a router that has lost the backbone leads to the default"
    NSSA_DEFAULT = "loops: an NSSA's border router ignores the other's default"
    OTHER_TUNNEL = "differs from a fresh start: another tunnel that does as well"
    DRAINED_LAN_PORTS = "not compared with a fresh start: several drained LAN interfaces"
