cimport cython

from ospfd.graph.alternates cimport Alternates
from ospfd.graph.bypasses cimport Bypass
from ospfd.graph.neighborhood cimport Neighborhood
from ospfd.graph.searches cimport Attachments, Search

cdef long long FAR
cdef int UNFIT, LOOP_FREE, DOWNSTREAM, NODE_PROTECTING

@cython.final
cdef class Primary:
    cdef readonly list used, crossing
    cdef readonly int[::1] spare
    cdef readonly int spare_count
    cdef readonly Attachments routers, lans
    cdef readonly bint has_two_links, has_two_routers
    cdef dict bypasses

@cython.final
cdef class Protector:
    cdef readonly Attachments destination
    cdef readonly int hop, end, onward, survives, obstacle
    cdef readonly bint is_unsteady
    cdef Neighborhood _nearby
    cdef object _rounds
    cdef long long _version
    cdef Alternates _estimate
    cdef list _estimated_hops

    @cython.locals(nearby=Neighborhood, ours=cython.longlong, hop=int)
    cpdef list shortest_hops(self)
    @cython.locals(ours=cython.longlong, merit=int)
    cpdef int choose(self, Primary primary, bint tunnels) except -1
    @cython.locals(nearby=Neighborhood, destination=Attachments, row=Search, at=int, excess=cython.longlong)
    cpdef int survives_from(self, int router, Primary primary) except -1
    @cython.locals(nearby=Neighborhood, best=int, least=cython.longlong, at=int, hop=int,
                   row=Search, theirs=cython.longlong, merit=int)
    cdef int _choose_alternate(self, Primary primary, long long ours) except -1
    cpdef bint ends_at(self, int router) except -1
    cdef bint _is_standby(self, int router, Primary primary) except -1
    @cython.locals(nearby=Neighborhood, destination=Attachments, found=Alternates, chosen=int,
                   at=int, vertex=int, hop=int, is_loop_free=bint, ours=cython.longlong,
                   least=cython.longlong, beyond=cython.longlong, total=cython.longlong)
    cpdef int estimate(self, devices) except -2
    @cython.locals(nearby=Neighborhood, bypass=Bypass)
    cdef Bypass _bypass(self, Primary primary, int survives)
    @cython.locals(nearby=Neighborhood, bypass=Bypass)
    cdef int _tunnel_round_router(self, Primary primary, long long ours) except -1
    @cython.locals(bypass=Bypass, obstacle=int)
    cdef int _tunnel_round_link(self, Primary primary, long long ours) except -1
    @cython.locals(found=int, vertex=int)
    cdef bint _find_clear_tunnel(self, Bypass bypass, long long ours) except -1
    @cython.locals(at=int)
    cdef int _take(self, Primary primary, Bypass bypass, int survives) except -1
    @cython.locals(nearby=Neighborhood, ends=list, neighbor=int, cost=int, beyond=Search, end=int)
    cdef list _ends_within_reach(self, Bypass bypass)
    @cython.locals(nearby=Neighborhood, ours=cython.longlong, is_found=bint, hop=int, row=Search,
                   theirs=cython.longlong, is_clear=bint, is_spare=bint)
    cdef bint _is_rerouted(self, int end, int neighbor, int cost, set lost) except -1

@cython.locals(at=int)
cdef bint _avoids(Search row, Attachments obstacles, long long excess) except -1
