cimport cython
from libc.stdint cimport int64_t

from ospfd.graph.graph cimport Graph
from ospfd.graph.heap cimport Heap

cdef long long FAR

@cython.final
cdef class CostChange:
    cdef readonly Graph graph
    cdef readonly int edge, affected
    cdef readonly long long start, target, last_key
    cdef public long long last_turn
    cdef readonly dict risks
    cdef readonly list stranded
    cdef int[::1] _members, _is_member
    cdef long long[::1] _delta, _distance
    cdef int _count
    cdef Heap _heap

    @cython.locals(graph=Graph, edge=int, tail=int, at=int)
    cpdef void consider(self, int destination, distance) except *
    @cython.locals(graph=Graph, at=int, edge=int, vertex=int)
    cdef int _find_upstream(self, int tail) except -1
    @cython.locals(graph=Graph, beyond=cython.longlong)
    cdef int64_t _detour(self, int edge) except -1
    @cython.locals(graph=Graph, heap=Heap, at=int, vertex=int, edge=int, before=int, delta=cython.longlong)
    cdef int _find_deltas(self) except -1
    @cython.locals(graph=Graph, arcs=list, at=int, vertex=int, edge=int, head=int, onward=int,
                   counts=bint, turns_back=bint)
    cdef list _next_hops(self, bint new)
    @cython.locals(tail=int, head=int)
    cdef bint _is_used(self, int edge, bint new) except -1

@cython.locals(tails=set, heads=set, kept=list, arc=tuple)
cdef list _on_cycles(list arcs)
