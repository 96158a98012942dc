cimport cython
from libc.stdint cimport int64_t

from ospfd.graph.graph cimport Graph
from ospfd.graph.paths cimport ShortestPaths
from ospfd.routing.entries cimport Advertiser, CandidatePath, Entry
from ospfd.wire.router_links cimport changed_links, links_in
from ospfd.routing.table cimport RoutingTable
from ospfd.wire.lsa cimport Lsa

cdef int64_t FAR
cdef int POINT_TO_POINT, TRANSIT, STUB, VIRTUAL, BORDER, VIRTUAL_END
cdef int INTRA_AREA, INTER_AREA, IGNORED, USED
cdef Py_ssize_t FIRST_LINK

@cython.final
cdef class AreaGraph:
    cdef readonly int64_t id
    cdef readonly RoutingTable table
    cdef readonly object next_hops
    cdef readonly Graph graph
    cdef readonly ShortestPaths paths
    cdef readonly Advertiser root
    cdef readonly list advertisers, given_up
    cdef readonly dict routers, networks, root_links
    cdef readonly set flagged, on_our_lans, relinked
    cdef readonly int summary_use
    cdef public bint flagged_moved, needs_spf, next_hops_are_stale
    cdef public list edits
    cdef dict _claims
    cdef list _forwardings
    cdef set _vacant
    cdef object _sets

    @cython.locals(advertiser=Advertiser)
    cpdef Advertiser router(self, router_id)
    @cython.locals(advertiser=Advertiser)
    cpdef Advertiser network(self, network_id)
    cpdef void add_prefix(self, Advertiser advertiser, prefix, int metric) except *
    cpdef void give_up_prefix(self, Advertiser advertiser, prefix, int metric) except *
    @cython.locals(advertiser=Advertiser, old=Lsa, gone=list, come=list, at=Py_ssize_t, flags=int)
    cpdef void set_router_lsa(self, router_id, Lsa lsa) except *
    @cython.locals(advertiser=Advertiser, claims=dict)
    cpdef void set_network_lsa(self, network_id, router_id, Lsa lsa) except *
    @cython.locals(lsa=Lsa, advertiser=Advertiser, metric=int)
    cpdef void set_summary_lsa(self, Lsa old, Lsa new) except *
    @cython.locals(changed=list)
    cpdef int run_spf(self, bint incremental) except -1
    @cython.locals(advertisers=list, candidates=list, entries=list, vertex=int, advertiser=Advertiser,
                   candidate=CandidatePath, entry=Entry)
    cdef void _move_all(self, list vertices) except *
    @cython.locals(vertex=int, number=int)
    cdef void _move(self, Advertiser advertiser) except *
    cdef void _resolve_sets(self) except *
    cdef void _weigh_summaries(self, Advertiser advertiser) except *
    @cython.locals(advertiser=Advertiser)
    cdef Advertiser _new_advertiser(self, identifier, bint transit)
    @cython.locals(lsa=Lsa, at=Py_ssize_t)
    cdef void _relink(self, Advertiser router) except *
    @cython.locals(kind=int, link_id=int64_t, network=Advertiser, other=Advertiser,
                   there=int64_t, back=int64_t)
    cdef void _link_changed(self, Advertiser advertiser, Lsa lsa, Py_ssize_t at, bint added) except *
    @cython.locals(there=int64_t)
    cdef void _join_network(self, Advertiser router, Advertiser network) except *
    @cython.locals(cost=int64_t, lsa=Lsa, at=Py_ssize_t)
    cdef int64_t _cheapest_link(self, Advertiser router, Advertiser other) except -1
    @cython.locals(kind=int, between_routers=bint)
    cdef Py_ssize_t _next_link(self, Advertiser router, Advertiser other, Lsa lsa, Py_ssize_t at) except -1
    @cython.locals(edge=int, edges=list, lsa=Lsa, at=Py_ssize_t)
    cdef void _set_edges(self, Advertiser tail, Advertiser head, int64_t cost) except *
    cdef void _set_root_edges(self, Advertiser head, list edges, dict costs) except *
    @cython.locals(old=int64_t)
    cdef int _edit(self, int tail, int head, int edge, int64_t cost) except -2
    @cython.locals(old=Lsa, router=Advertiser)
    cdef void _use_network_lsa(self, Advertiser network, Lsa lsa) except *
    @cython.locals(router=Advertiser)
    cdef void _settle_claims(self, Advertiser network) except *

cdef _root_link(Lsa lsa, Py_ssize_t at)
cdef set _attached(Lsa lsa)
