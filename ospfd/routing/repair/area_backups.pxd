cimport cython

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
    cdef readonly int tunnel_device
    cdef public bint hops_are_stale
    cdef public set stale_ends
    cdef RoutingTable _table
    cdef list _next_hops
    cdef dict _numbers, _variants, _endpoints, _ends, _vnis

    @cython.locals(variants=Variants, protector=Protector)
    cpdef protect(self, forwarding)
    @cython.locals(routers=Attachments, points=Attachments, dearest=cython.longlong, at=int, number=int, vertex=int)
    cpdef bint leads_to_nearer_border(self, forwarding) except -1
    @cython.locals(variants=Variants)
    cdef Variants _variants_of(self, forwarding)
    @cython.locals(protector=Protector, end=cython.longlong, onward=cython.longlong, key=cython.longlong)
    cdef _with_backup(self, forwarding, Variants variants)
