cimport cython

from ospfd.graph.dijkstra cimport distances_from, distances_to
from ospfd.graph.graph cimport Graph
from ospfd.graph.heap cimport Heap

cdef long long FAR

@cython.final
cdef class Alternates:
    cdef readonly Graph graph
    cdef readonly int root
    cdef readonly list neighbors, table
    cdef readonly long long[::1] best, second
    cdef readonly int[::1] best_hop, second_hop
    cdef int[::1] _parent, _order
    cdef long long[::1] _cells
    cdef int _settled
    cdef Heap _heap
    cdef list _costs, _back

    @cython.locals(vertex=int, hop=int)
    cpdef void two_best(self, list start) except *
    @cython.locals(hop=int, remaining=cython.longlong)
    cpdef next_hop_sets(self, int vertex)
    cdef int _offer(self, int vertex, long long cost, int hop, int edge) except -1
    @cython.locals(graph=Graph, heap=Heap, vertex=int, hop=int, edge=int, head=int,
                   distance=cython.longlong, cost=cython.longlong)
    cdef int _grow_tree(self) except -1
    @cython.locals(at=int)
    cdef int _search_branches(self) except -1
    @cython.locals(graph=Graph, hop=int, edge=int, head=int, distance=cython.longlong, cost=cython.longlong)
    cdef int _relax_second(self, int vertex, long long reached) except -1
    @cython.locals(offset="long long[::1]", at=int, vertex=int, hop=int)
    cdef int _tabulate(self, list start) except -1
    @cython.locals(cell=int)
    cdef int _enter(self, int hop, int vertex, long long cost) except -1
    @cython.locals(graph=Graph, at=int, vertex=int, hop=int, edge=int, remaining=cython.longlong)
    cdef int _keep_every_simple_alternate(self) except -1
    @cython.locals(at=int, vertex=int, edge=int)
    cdef int _inherit_along_tree(self, long long[::1] row) except -1
    @cython.locals(graph=Graph, at=int, vertex=int, edge=int, head=int)
    cdef int _inherit_over_all_edges(self, long long[::1] row) except -1
