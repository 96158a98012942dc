"""Algorithms on integer graphs. Nothing here knows of OSPF.

graph        a mutable directed multigraph in flat arrays (compiled)
heap         an indexed binary heap (compiled)
dijkstra     distances alone, from or towards any vertex (compiled)
first_hops   sets of first hops, interned
paths        multipath shortest paths from one root, full and incremental (compiled)
alternates   second-best first hops: TBFH and its variants, TVFH, kSPF (compiled)
searches     distances that are kept up to date, for many sources at once (compiled)
failures     a router's first hops, and what it can lose of them
bypasses     tunnels round one failure, to every destination (compiled)
rounds       whether other routers' repairs finish one that is not clear of the failure
neighborhood the searches from a router's neighbors, and what an edit touches (compiled)
protection   the backup of a destination: an alternate, or a tunnel (compiled)
chooser      that backup, for any router of a graph
sequences    loop-free sequences of costs for one edge (compiled)
ranks        the order in which routers update their forwarding tables

A *transit* vertex stands for a shared network. Only edges that leave one may cost 0, and they
lead to routers, so there is no cycle of cost 0.

Private methods that return nothing are `int ... except -1` in the .pxd files: for `void`, Cython
would ask the interpreter about exceptions after every call.
"""
