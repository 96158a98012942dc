cimport cython

from ospfd.graph.graph cimport Graph
from ospfd.graph.heap cimport Heap

cdef long long FAR
cdef int SPARE_SETS, SPARSE, RECENT

@cython.final
cdef class ShortestPaths:
    cdef readonly Graph graph
    cdef readonly int root, touched
    cdef readonly bint multipath, was_full
    cdef readonly object sets
    cdef readonly long long[::1] distance
    cdef readonly int[::1] hops
    cdef long long[::1] _reported_distance, _recent_pairs
    cdef int[::1] _parent, _reported_hops, _is_seen, _is_waiting, _seen, _waiting, _recent_unions
    cdef int _waiting_start, _waiting_count
    cdef Heap _heap
    cdef dict _unions
    cdef set _direct

    @cython.locals(vertex=int, size=int)
    cpdef list vertices_with(self, set numbers)
    @cython.locals(vertex=int, renumbered=bint)
    cpdef list recompute(self)
    @cython.locals(edited=list, size=int, vertex=int, at=int)
    cpdef list update(self)
    @cython.locals(graph=Graph, vertex=int, edge=int, distance=cython.longlong)
    cdef bint _detach(self, int limit) except -1
    @cython.locals(graph=Graph, edge=int, near_enough=bint)
    cdef bint _is_supported(self, int vertex) except -1
    @cython.locals(graph=Graph, edge=int, parent=int, best=cython.longlong, through=cython.longlong)
    cdef int _reattach(self, int vertex) except -1
    @cython.locals(graph=Graph, heap=Heap, vertex=int, edge=int, head=int, hops=int, plain=bint,
                   distance=cython.longlong, through=cython.longlong)
    cdef int _settle(self) except -1
    @cython.locals(graph=Graph, vertex=int, edge=int, hops=int)
    cdef bint _inherit(self, int limit) except -1
    @cython.locals(graph=Graph, distance=cython.longlong, hops=int, edge=int)
    cdef int _hops_from_parents(self, int vertex) except -1
    @cython.locals(graph=Graph, tail=int, head=int, hops=int)
    cdef int _hops_over(self, int edge) except -1
    @cython.locals(pair=cython.longlong, slot=int)
    cdef int _union(self, long long a, long long b) except -1
    @cython.locals(graph=Graph, distance=cython.longlong)
    cdef bint _is_tight(self, int edge) except -1
    cdef int _see(self, int vertex) except -1
    @cython.locals(end=int)
    cdef int _wait(self, int vertex) except -1
    @cython.locals(vertex=int)
    cdef int _next_waiting(self) except -1
    @cython.locals(changed=list, at=int, vertex=int, hops=int, distance=cython.longlong)
    cdef list _report(self)
    @cython.locals(at=int, vertex=int)
    cdef int _sort_seen(self) except -1
    @cython.locals(size=int)
    cdef int _grow(self) except -1
