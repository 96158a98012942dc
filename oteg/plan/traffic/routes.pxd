cimport cython

from ospfd.graph.heap cimport Heap
from oteg.plan.traffic.amounts cimport EdgeAmounts

cdef int FAR

@cython.final
cdef class EcmpRoutes:
    cdef readonly int size, edges
    cdef readonly double[::1] load, share
    cdef readonly int[::1] distance
    cdef int far, detour_row, tunnel_row, upstream_count, settled_count
    cdef int[::1] first, tail, head, twin, cost, live, hops, upstream, settled, _is_stale
    cdef double[::1] demand, _held
    cdef Heap heap
    cdef EdgeAmounts _trace

    cpdef void set_cost(self, int edge, int cost) except *
    cpdef void refresh(self) except *
    cdef bint is_tight(self, int row, int edge) noexcept
    cdef double carried(self, int destination, int edge) noexcept
    @cython.locals(ways=int)
    cdef int next_hops(self, int row, int vertex) noexcept
    cdef void pour(self, int row, int vertex, double amount) noexcept
    cdef void spread(self, int row, EdgeAmounts trace) except *
    cdef void begin_detour(self, int destination) noexcept
    cdef void detach(self, int vertex) noexcept
    cdef void finish_detour(self, int destination) noexcept
    cdef bint is_cut_off(self, int vertex) noexcept
    cdef bint changes_next_hops(self, int destination, int vertex) noexcept
    cdef void _settle(self, int row) noexcept
    cdef void _lower(self, int destination, int vertex, int distance) noexcept
    cdef void _raise(self, int destination, int vertex) noexcept
    cdef void _withdraw(self, int destination) noexcept
