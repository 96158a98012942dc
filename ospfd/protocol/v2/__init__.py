"""What only OSPFv2 does (RFC 2328).

packets    sealing and checking packets, under each kind of authentication
settings   the interfaces of a device
own_lsas   our router-LSAs and network-LSAs, and the IDs of the LSAs of prefixes
addresses  what each address of a device is to OSPF
"""
