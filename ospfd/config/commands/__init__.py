"""The configuration commands. Each file declares tables; `language` puts them in order.

system          host name, the vty and the Prometheus listener
interfaces      ``interface``: addresses and OSPF settings
addresses       the area of an interface's addresses, and which are passive or hidden
ipv6_addresses  ``ipv6 address``
bfd             BFD on an interface, and its profiles
authentication  keys of interfaces and virtual links; key chains
one_address     FRR's cost, timer and key lines for one address of an interface
processes       ``router ospf N``: which processes there are
process         one process: identity, networks, neighbors, limits
ospfv3/         OSPFv3's spellings of the same, and its own commands
selection       administrative distances, and the protocol that marks our routes
timers          when SPF runs and LSAs are sent
areas           stubs, NSSAs, ranges, filters, virtual links
externals       redistribution, default routes, summary addresses
resilience      stub router, graceful restart, fast reroute, micro-loops, drains
statics         static routes
prefix_lists    prefix lists
access_lists    access lists, numbered and named
route_maps      route maps and their clauses
filters         distribute lists, and the routes that pass to and from the kernel
"""
