"""What only OSPFv3 does (RFC 5340, RFC 5838, RFC 7166). Sections are those of RFC 5340.

packets   sealing and checking packets, with a checksum or an authentication trailer
settings  the interface of a device
own_lsas  our router-, network-, link- and intra-area-prefix-LSAs
gateways  the addresses of the routers on a link
"""
