"""What all five packet types have in common.

output          addresses, authenticates and queues a packet (§8.1)
authentication  keys, digests and replay (appendix D, RFC 5709)
path_mtu        makes packets smaller when a link loses the large ones
complaints      counts and reports what is wrong with a packet or a neighbor
"""
