cimport cython

from oteg.plan.traffic.routes cimport EcmpRoutes
from oteg.plan.traffic.amounts cimport EdgeAmounts

cdef int UNKNOWN, IMPOSSIBLE

@cython.final
cdef class NotViaRepairs:
    cdef EcmpRoutes _routes
    cdef EdgeAmounts _tunnels
    cdef int[::1] _first_turn, _start, _end, _labelled

    @cython.locals(edge=int, turns=int)
    cdef void reset(self, list failed) except *
    cdef void repair(self, int edge, int destination, double amount, EdgeAmounts trace) except *
    cdef bint _tunnel(self, int edge, int onward, double amount, EdgeAmounts trace) except -1
    cdef void _route(self, int source, int target, int avoiding) except *
    cdef int _search(self, int source, int target, int avoiding) noexcept
