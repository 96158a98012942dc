"""The sockets over which the router talks to its neighbors.

ospf     a raw socket for each device, with its multicast groups
bfd      the UDP sockets of single-hop BFD
sending  how both open a socket, send a datagram and report a failure
"""
