"""How an OSPF process starts, stops and restarts, and what it does when its database is full.

startup    knows when the first convergence is over
shutdown   takes the router out of the network cleanly
restart    graceful restart of this router (RFC 3623 §2)
helper     helping a neighbor through its restart (RFC 3623 §3)
overload   ``max-lsa``
"""
