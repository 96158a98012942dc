"""The formats of OSPFv2 (RFC 2328 appendices A and D).

codec   all of them, as the protocol uses them
packet  the header
auth    sealing and verifying a packet under each kind of authentication
lsa     an LSA, read in place (compiled)
bodies  the bodies of LSAs field by field, for origination, display and tools
"""
