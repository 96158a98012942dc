"""A simulated network that speaks OSPFv3, told in the same words as OSPFv2's stories.

A node's `config` keeps OSPFv2's form, so that `set_ospf` and `set_interface` serve here too. Its
router is given the same settings under an OSPFv3 process.
"""

from dataclasses import fields, replace

from ospfd.config.model import InterfaceOspf, LineScope, ProcessKey, Spelling
from ospfd.net.host import Address
from ospfd.net.ip import (
    Family,
    family_written,
    format_address,
    host_prefix,
    parse_address,
    parse_interface_address,
    parse_prefix,
)
from ospfd.simulation import LOOPBACK, Node
from tests.stories import Story, lsas


def ip(text):
    return parse_address(text, family_written(text))


def net(text):
    return parse_prefix(text, family_written(text))


def address(text):
    return Address(*parse_interface_address(text, family_written(text)))


class NodeV3(Node):
    def running_config(self):
        config, family = self.config, self.network.family
        scope, names = (
            LineScope(Spelling.FAMILIES, family),
            [each.name for each in fields(InterfaceOspf)],
        )
        blank = {name: getattr(InterfaceOspf(), name) for name in names}
        interfaces = {
            name: replace(
                each, ospfv3={scope: InterfaceOspf(**{n: getattr(each, n) for n in names})}, **blank
            )
            for name, each in config.interfaces.items()
        }
        processes = {ProcessKey(3, family): ospf for ospf in config.processes.values()}
        return replace(config, processes=processes, interfaces=interfaces)


class StoryV3(Story):
    """Segment N has 2001:db8:N::/64 or 10.0.N.0/24, and its Mth router is fe80::M there."""

    node_class = NodeV3
    version = 3

    def __init__(self, family=Family.IPV6, seed=0):
        super().__init__(seed)
        self.family = family

    def add(self, name):
        node = super().add(name)
        if self.family is Family.IPV6:
            own = address(f"2001:db8:ffff::{len(self.nodes):x}/128")
            node.loopback = host_prefix(own.local)
            node.set_link(
                replace(node.links[LOOPBACK], addresses=(), addresses6=(address("::1/128"), own))
            )
        return node

    def connect(self, *nodes, numbered=True, **options):
        segment = super().connect(*nodes, **options)
        for host, port in enumerate(segment.ports, 1):
            ipv6 = [address(f"fe80::{host:x}/64")]
            if numbered and self.family is Family.IPV6:
                ipv6.append(address(f"2001:db8:{len(self.segments) - 1:x}::{host:x}/64"))
            ipv4 = port.link.addresses if numbered and self.family is Family.IPV4 else ()
            port.change(addresses=ipv4, addresses6=tuple(ipv6))
        return segment


def set_addresses(port, *texts):
    port.change(addresses6=tuple(map(address, texts)))


def gateways(node, destination):
    prefix = net(destination) if isinstance(destination, str) else destination.loopback
    way = node.routes.get(prefix)
    return way and sorted(format_address(hop.gateway) for hop in way.next_hops)


def live(node, ls_type, of=None):
    return [lsa for lsa in lsas(node, ls_type, of) if not lsa.flushed]
