"""Algorithms on integer graphs. Nothing here knows of OSPF.

graph        a mutable directed multigraph in flat arrays (compiled)
heap         an indexed binary heap (compiled)
dijkstra     distances alone, from or towards any vertex (compiled)
first_hops   sets of first hops, interned
paths        multipath shortest paths from one root, full and incremental (compiled)
alternates   second-best first hops: TBFH and its variants, TVFH, kSPF (compiled)
sequences    loop-free sequences of costs for one edge (compiled)
ranks        the order in which routers update their forwarding tables

A *transit* vertex stands for a shared network. Only edges that leave one may cost 0, and they
lead to routers, so there is no cycle of cost 0.

Private methods that return nothing are `int ... except -1` in the .pxd files: for `void`, Cython
would ask the interpreter about exceptions after every call.
"""
