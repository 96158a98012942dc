"""Keeps the databases of all routers equal. Only this package changes a database's contents.

procedure       receives, installs and floods LSAs (§13; compiled)
aging           refreshes, ages out and removes them (§14)
transmission    paces floods, and delays acknowledgments (§13.3, §13.5)
retransmission  sends again what is not acknowledged (§13.6, §13.7)
window          bounds what is on its way to a neighbor, by how fast it arrives (RFC 4222)
packing         fits LSAs and headers into packets
"""
