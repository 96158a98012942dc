"""Plain values that every other package shares. Nothing here knows OSPF.

ip             addresses and prefixes of both families, as integers
host           devices, their addresses, and datagrams
forwarding     next hops, and how a prefix is forwarded
tunnels        repair tunnels: the decapsulator, and what a VNI means
kernel_routes  the routes of the kernel and of other programs
"""
