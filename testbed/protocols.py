"""The kinds of OSPF that a lab can run, and the words by which ospfd and FRR know each."""

from collections.abc import Iterable
from typing import NamedTuple

from ospfd.errors import UserError
from ospfd.net.ip import Family


class Protocol(NamedTuple):
    """A version of OSPF for one address family. A router runs one process of each that it has."""

    name: str
    version: int
    family: Family
    section: tuple[str, ...]
    """The lines that lead to the process's settings."""
    router_id: str
    interface: str
    """What stands for ``ip ospf`` under an interface."""
    show: str
    """What stands for ``show ip ospf``."""

    def spell(self, line: str) -> str:
        """An interface's line, or a show command, of OSPFv2 in this protocol's words."""
        return line.replace("show ip ospf", self.show).replace("ip ospf", self.interface)


OSPFV2 = Protocol(
    "ospfv2", 2, Family.IPV4, ("router ospf",), "ospf router-id", "ip ospf", "show ip ospf"
)
OSPFV3 = Protocol(
    "ospfv3", 3, Family.IPV6, ("router ospf6",), "ospf6 router-id", "ipv6 ospf6", "show ipv6 ospf6"
)
OSPFV3_IPV4 = Protocol(
    "ospfv3-ipv4",
    3,
    Family.IPV4,
    ("router ospfv3 4", "address-family ipv4 unicast"),
    "router-id",
    "ospfv3 4 ipv4",
    "show ospfv3 4 ipv4",
)
PROTOCOLS = {each.name: each for each in (OSPFV2, OSPFV3, OSPFV3_IPV4)}


def protocols_named(names: Iterable[str]) -> list[Protocol]:
    chosen = []
    for name in names:
        if name.strip().lower() not in PROTOCOLS:
            raise UserError(f"there is no protocol {name!r} (there are {', '.join(PROTOCOLS)})")
        chosen.append(PROTOCOLS[name.strip().lower()])
    if not chosen or len({each.family for each in chosen}) < len(chosen):
        raise UserError("a lab runs one protocol for IPv4, one for IPv6, or one for each")
    return chosen
