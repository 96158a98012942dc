"""Bytes to packets and LSAs, and back (RFC 2328 appendices A and D).

checksum            the Internet and Fletcher checksums (compiled)
lsa                 an LSA as the bytes it came in; updates and acknowledgments (compiled)
router_links        which links of a router-LSA have come and gone (compiled)
bodies              what LSAs say, as values that serve both versions
v2/                 the formats of OSPFv2
router_information  the LSA that announces the end of repair tunnels (RFC 7770, RFC 9013)
extended_link       the Extended Link Opaque LSA, for graceful link shutdown (RFC 8379)
packet              the common header, and why a packet is refused
hello               Hello packets
exchange            Database Description and Link State Request packets
auth                sealing and verifying a packet under each kind of authentication
bfd                 BFD control packets (RFC 5880)
"""
