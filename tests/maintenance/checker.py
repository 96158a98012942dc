"""Follows packets through the simulated kernels, after each single route write."""

from itertools import product

from ospfd.net.ip import contains, format_address


class Checker:
    """Notes each address that a packet from any source, on any equal-cost branch, would not reach.

    A write can change the fate only of the addresses in its prefix, and only of packets that pass
    its node. So the sources are followed only if a packet from that node would not arrive.
    """

    def __init__(self, network, addresses, exits):
        """`exits` are the nodes at which packets to an external address leave the network."""
        self.addresses = list(map(network.address, addresses))
        self.exits = {network.address(address): each for address, each in exits.items()}
        self.is_source = lambda node, address: True
        self.is_watching = False
        self.faults = {}
        """By address: the first that was seen."""
        self._network = network
        self._onward = {}
        self._covered = {}
        network.on_write = self._written

    def check_all(self, changed=()):
        """`changed` are nodes whose devices have changed, which moves traffic without a write."""
        for key in product(changed, self.addresses):
            self._onward.pop(key, None)
        for address in self.addresses:
            self._check(address)

    def _written(self, node, prefix):
        if prefix not in self._covered:
            self._covered[prefix] = [each for each in self.addresses if contains(prefix, each)]
        for address in self._covered[prefix]:
            self._onward.pop((node, address), None)
            if self.is_watching and self._follow(node, address, [], set()):
                self._check(address)

    def _check(self, address):
        arrives = set()
        for node in self._network.nodes.values():
            fault = self._follow(node, address, [], arrives)
            if fault and self.is_source(node, address):
                when = f"at {self._network.now:.3f} s"
                self.faults.setdefault(address, f"{when}, to {format_address(address)}: {fault}")

    def _follow(self, node, address, path, arrives):
        if node in arrives:
            return None
        if node in path:
            return f"loop {[*path, node]}"
        if (node, address) not in self._onward:
            is_here = self._is_delivered(node, address)
            self._onward[node, address] = None if is_here else node.next_nodes(address)
        onward = self._onward[node, address]
        if onward == []:
            return f"black hole {[*path, node]}"
        for each in onward or ():
            if fault := self._follow(each, address, [*path, node], arrives):
                return fault
        arrives.add(node)
        return None

    def _is_delivered(self, node, address):
        if node in self.exits.get(address, ()):
            routes = (way for prefix, way in node.routes.items() if contains(prefix, address))
            if any(not way.next_hops for way in routes):
                return True
        working = (link for link in node.links.values() if link.up)
        own = (each for link in working for each in (*link.addresses, *link.addresses6))
        return any(contains(each.prefix, address) for each in own)
