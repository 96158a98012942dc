cimport cython

from oteg.plan.traffic.repairs cimport NotViaRepairs
from oteg.plan.traffic.routes cimport EcmpRoutes
from oteg.plan.traffic.amounts cimport EdgeAmounts

@cython.final
cdef class Outage:
    cdef readonly double[::1] load
    cdef readonly double lost
    cdef readonly int fullest
    cdef EcmpRoutes routes
    cdef NotViaRepairs repairs
    cdef int router, _failed_count
    cdef int[::1] _failed
    cdef double[::1] _inverse_capacity
    cdef EdgeAmounts _trace

    @cython.locals(edge=int)
    cpdef void begin(self, list edges, int router) except *
    cpdef void end(self) noexcept
    cdef bint needs_repair(self, int edge) noexcept
    cpdef void reroute_fast(self) except *
    cpdef void reconverge(self) except *
    @cython.locals(is_hit=bint)
    cdef bint find_detour(self, int destination) noexcept
    cpdef double peak(self, double[::1] load, int offset) noexcept
    cdef void _start_from_normal(self) noexcept
    cdef void _take_back(self, int destination, int vertex) noexcept
