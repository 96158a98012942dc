cimport cython
from libc.stdint cimport int64_t

from ospfd.graph.graph cimport Graph
from ospfd.graph.paths cimport ShortestPaths
from ospfd.routing.table cimport Anchor, Table
from ospfd.wire.lsa cimport Lsa, u16, u32

cdef int64_t FAR
cdef int POINT_TO_POINT, TRANSIT, STUB, VIRTUAL, BORDER, VIRTUAL_END

@cython.locals(first=int, prefix=int64_t)
cpdef prefix_of(int64_t address, int64_t mask)

@cython.locals(data=bytes, at=Py_ssize_t, records=set)
cpdef set link_records(Lsa lsa)

@cython.final
cdef class AreaGraph:
    cdef readonly int64_t id
    cdef readonly Table table
    cdef readonly object next_hops
    cdef readonly Graph graph
    cdef readonly ShortestPaths paths
    cdef readonly Anchor root
    cdef readonly list anchors
    cdef readonly dict routers, networks, root_links
    cdef readonly set special, on_our_lans
    cdef readonly int summary_use
    cdef public bint special_moved, needs_spf
    cdef public list edits
    cdef dict _claims
    cdef list _ways
    cdef set _vacant
    cdef object _sets

    @cython.locals(anchor=Anchor)
    cpdef Anchor router(self, router_id)
    @cython.locals(anchor=Anchor, before=set, after=set, record=bytes, flags=int)
    cpdef void set_router_lsa(self, router_id, Lsa lsa) except *
    @cython.locals(anchor=Anchor, claims=dict)
    cpdef void set_network_lsa(self, ls_id, router_id, Lsa lsa) except *
    @cython.locals(lsa=Lsa, anchor=Anchor, metric=int)
    cpdef void set_summary_lsa(self, Lsa old, Lsa new) except *
    @cython.locals(changed=list, vertex=int)
    cpdef int run_spf(self, bint incremental) except -1
    @cython.locals(anchor=Anchor, number=int)
    cdef void _move(self, int vertex) except *
    cdef void _resolve_sets(self) except *
    cdef void _weigh_summaries(self, Anchor anchor) except *
    @cython.locals(anchor=Anchor)
    cdef Anchor _new_anchor(self, identifier, bint transit)
    @cython.locals(kind=int, link_id=int64_t, network=Anchor, other=Anchor, there=list, back=list)
    cdef void _link_changed(self, Anchor anchor, bytes record, bint added) except *
    @cython.locals(there=list)
    cdef void _join_network(self, Anchor router, Anchor network) except *
    @cython.locals(found=list, data=bytes, at=Py_ssize_t, kind=int, last_byte=int, between_routers=bint)
    cdef list _links(self, Anchor router, Anchor other, bint transit)
    @cython.locals(graph=Graph, edges=list, data=bytes, at=Py_ssize_t, cost=int64_t)
    cdef void _set_edges(self, Anchor tail, Anchor head, list links) except *
    cdef void _set_root_edges(self, Anchor head, list edges, dict costs) except *
    @cython.locals(old=int64_t)
    cdef int _edit(self, int tail, int head, int edge, int64_t cost) except -2
    @cython.locals(old=Lsa, router=Anchor)
    cdef void _use_network_lsa(self, Anchor network, Lsa lsa) except *
    cdef void _settle_claims(self, Anchor network) except *

cdef _root_link(bytes data, Py_ssize_t at)
@cython.locals(at=Py_ssize_t)
cdef set _attached(Lsa lsa)
@cython.locals(at=Py_ssize_t)
cdef bint _lists(Lsa lsa, int64_t router_id) except -1
