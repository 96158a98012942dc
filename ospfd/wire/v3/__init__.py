"""The formats of OSPFv3 (RFC 5340 appendix A, RFC 5838, RFC 7166).

codec   all of them, as the protocol uses them
packet  the header, the checksum and the authentication trailer
lsa     an LSA, read in place (compiled)
bodies  writes the bodies of LSAs
"""
