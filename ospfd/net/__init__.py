"""Plain values that every other package shares. Nothing here knows OSPF.

ipv4           addresses and prefixes as integers
host           devices, their addresses, and datagrams
forwarding     next hops, and how a prefix is forwarded
tunnels        repair tunnels: the decapsulator, and what a VNI means
kernel_routes  the routes of the kernel and of other programs
"""
