cimport cython

from ospfd.graph.graph cimport Graph
from ospfd.graph.neighborhood cimport Neighborhood
from ospfd.graph.protection cimport Primary, Protector
from ospfd.graph.searches cimport Attachments
from ospfd.routing.area_graph cimport AreaGraph
from ospfd.routing.entries cimport Advertiser, Entry
from ospfd.routing.table cimport RoutingTable

@cython.final
cdef class Variants:
    cdef readonly Primary primary
    cdef dict by_backup

@cython.final
cdef class AreaBackups:
    cdef readonly AreaGraph area
    cdef readonly Neighborhood nearby
    cdef readonly Protector protector
    cdef object _near_end
    cdef public bint hops_are_stale
    cdef readonly bint has_borders, has_outside_endpoints
    cdef set _borders
    cdef public set stale_ends
    cdef RoutingTable _table
    cdef list _next_hops
    cdef dict _numbers, _variants, _endpoints, _ends, _vnis

    @cython.locals(graph=Graph, destination=Attachments, edge=int)
    cpdef int add_origin(self, int vertex, long long beyond, int role) except -1
    @cython.locals(variants=Variants, protector=Protector)
    cpdef protect(self, forwarding)
    @cython.locals(routers=Attachments, points=Attachments, dearest=cython.longlong, at=int, number=int, vertex=int, is_nearer=bint)
    cpdef bint leads_to_nearer_border(self, forwarding) except -1
    @cython.locals(protector=Protector, primary=Primary, points=Attachments, last=int, at=int)
    cpdef bint may_meet_border_again(self, forwarding) except -1
    cpdef Primary primary_of(self, forwarding)
    cpdef bint is_border(self, int vertex) except -1
    @cython.locals(variants=Variants)
    cdef Variants _variants_of(self, forwarding)
    @cython.locals(protector=Protector, end=cython.longlong, onward=cython.longlong, key=cython.longlong)
    cdef _with_backup(self, forwarding, Variants variants)
