"""OSPFv3 in FRR's spelling and both of IOS's. Most commands are derived from OSPFv2's tables.

processes   ``router ospf6``, ``ipv6 router ospf N``, and ``router ospfv3 N`` with its families
interfaces  ``ipv6 ospf6 ...``, ``ipv6 ospf ...`` and ``ospfv3 ...``
"""
