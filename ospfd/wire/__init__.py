"""Bytes to packets and LSAs, and back. Only `v2` and `v3` know offsets and type numbers.

codec               what the protocol asks of a version; Hellos and Database Descriptions as values
v2/  v3/            the formats of OSPFv2 and of OSPFv3
lsa                 an LSA as the bytes it came in; updates and acknowledgments (compiled)
router_links        which links of a router-LSA have come and gone (compiled)
bodies              what LSAs say, as values that serve both versions
router_information  the LSA that announces the end of repair tunnels (RFC 7770, RFC 9013)
extended_link       the LSA that asks for a graceful link shutdown (RFC 8379)
packet              what all packets share, and why one is refused
lls                 the link-local signaling block behind a Hello (RFC 5613)
checksum            the Internet and Fletcher checksums (compiled)
digests             the HMACs of cryptographic authentication
bfd                 BFD control packets (RFC 5880)
"""
