"""Tells a story that was written for OSPFv2, with its IPv4 addresses, over OSPFv3.

Each device gets a link-local address. For IPv6, every address and prefix of the story is spelled
anew on its way to a router, so that what covers what stays the same:

    10.0.3.2/24 -> 2001:db8:a:3::2/64     172.16.0.0/16 -> 2001:db8:ac:1000::/56
"""

import re
from dataclasses import replace

from ospfd.net.host import Address
from ospfd.net.ip import (
    DEFAULT_ROUTE6,
    IPV6_BIT,
    Family,
    contains,
    format_address,
    format_prefix,
    host_prefix,
    is_link_local,
    is_martian,
    make_prefix,
)
from ospfd.simulation import LOOPBACK
from tests.ospfv3.stories import NodeV3, ip
from tests.stories import Story

DOCUMENTATION, LINK_LOCAL = ip("2001:db8::"), ip("fe80::")


class RetoldNode(NodeV3):
    def running_config(self):
        config, story = super().running_config(), self.network
        [(key, ospf)] = config.processes.items() or [(None, None)]
        for port in self.ports.values() if ospf else ():
            known = {
                link_local(Address(address, own.length)): neighbor
                for address, neighbor in ospf.neighbors.items()
                for own in port.link.addresses
                if contains(own.prefix, address)
            }
            for settings in config.interfaces[port.name].ospfv3.values() if known else ():
                settings.neighbors = known

        def spelled(ranges):
            return {story.prefix(prefix): rule for prefix, rule in ranges.items()}

        if ospf:
            areas = {
                number: replace(a, ranges=spelled(a.ranges), nssa_ranges=spelled(a.nssa_ranges))
                for number, a in ospf.areas.items()
            }
            summaries = spelled(ospf.summary_addresses)
            config.processes[key] = replace(
                ospf, areas=areas, summary_addresses=summaries, neighbors={}
            )
        config.static_routes = [
            replace(r, prefix=story.prefix(r.prefix), gateway=story.address(r.gateway))
            for r in config.static_routes
        ]
        lists = {
            name: {
                number: replace(
                    r, prefix=story.prefix(r.prefix), ge=story.length(r.ge), le=story.length(r.le)
                )
                for number, r in rules.items()
            }
            for name, rules in config.prefix_lists.items()
        }
        if story.family is Family.IPV6:
            config.prefix_lists, config.prefix_lists6 = {}, lists
        return config

    def set_link(self, link):
        """Its IPv6 addresses follow its IPv4 ones, whenever a story changes those."""
        story, old = self.network, self.links.get(link.index)
        if not (old and old.addresses6) or old.addresses != link.addresses:
            ipv6 = [Address(link_local(a), 64) for a in link.addresses[: not link.loopback]]
            ipv6 = ipv6 or list(link.addresses6[: not link.loopback])
            if story.family is Family.IPV6:
                ipv6 += [
                    Address(story.address(a.local), story.length(a.length))
                    for a in link.addresses
                    if not is_martian(host_prefix(a.local))
                ]
            link = replace(link, addresses6=tuple(ipv6))
        super().set_link(link)

    def set_foreign_route(self, prefix, *routes):
        story = self.network

        def spelled(route):
            hops = (hop._replace(gateway=story.address(hop.gateway)) for hop in route.next_hops)
            return replace(route, next_hops=tuple(hops))

        super().set_foreign_route(story.prefix(prefix), *map(spelled, filter(None, routes)))


class Retold(Story):
    node_class = RetoldNode
    version = 3

    def __init__(self, family, seed=0):
        super().__init__(seed)
        self.family = family

    def add(self, name):
        node = super().add(name)
        node.set_link(node.links[LOOPBACK])
        node.loopback = self.prefix(node.loopback)
        return node

    def address(self, address):
        address = super().address(address)
        if self.family is Family.IPV4 or not address or address >= IPV6_BIT:
            return address
        if is_link_local(host_prefix(address)):
            return LINK_LOCAL | address & 0xFFFF
        return DOCUMENTATION | address >> 8 << 64 | address & 0xFF

    def length(self, length):
        if self.family is Family.IPV4 or not length:
            return length
        return length + (40 if length <= 24 else 96)

    def prefix(self, prefix):
        prefix = super().prefix(prefix)
        if self.family is Family.IPV4 or prefix >= DEFAULT_ROUTE6:
            return prefix
        return make_prefix(self.address(prefix >> 8) or IPV6_BIT, self.length(prefix & 0xFF))

    def words(self, text):
        def spelled(match):
            if "/" in match[0]:
                return format_prefix(self.prefix(match[0]))
            return format_address(self.address(match[0]))

        if self.family is Family.IPV6:
            text = text.replace("show ip route", "show ipv6 route")
        text = text.replace("show ip ospf", "show ospfv3")
        return re.sub(r"\d+(\.\d+){3}(/\d+)?", spelled, text)

    def as_told(self, address):
        if not address or address < IPV6_BIT:
            return address
        return address >> 56 & 0xFFFFFF00 | address & 0xFF

    def prefix_as_told(self, prefix):
        length = prefix & 0xFF
        if prefix < DEFAULT_ROUTE6:
            return prefix
        return length and self.as_told(prefix >> 8) << 8 | length - (40 if length <= 64 else 96)


def link_local(address):
    """On a subnet it is the host's number, so that many links have a neighbor fe80::1."""
    return LINK_LOCAL | (address.local & 0xFF if address.length < 32 else address.local)
