"""Planned work, and what a router does about its own condition.

spreading   gives notice of a drain to routers that spread traffic over unequal-cost paths
startup     knows when the first convergence is over
shutdown    takes the router out of the network cleanly
drains      loop-free cost changes
restart     graceful restart of this router (RFC 3623 §2)
helper      helping a neighbor through its restart (RFC 3623 §3)
overload    ``max-lsa``
max_metric  why this is a stub router (RFC 6987)
"""
