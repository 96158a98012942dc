cimport cython
from libc.stdint cimport int64_t

from ospfd.graph.graph cimport Graph
from ospfd.graph.heap cimport Heap

cdef long long FAR

@cython.final
cdef class Search:
    cdef readonly tuple starts, avoided
    cdef readonly bint reverse
    cdef readonly long long limit
    cdef readonly long long[::1] distance
    cdef readonly list changed
    cdef readonly Py_ssize_t cursor

@cython.final
cdef class Attachments:
    cdef readonly int count
    cdef readonly int[::1] vertex, role
    cdef readonly long long[::1] beyond

    cpdef void clear(self) noexcept
    cpdef int add(self, int vertex, long long beyond, int role=*) except -1
    @cython.locals(least=cython.longlong, at=int)
    cpdef int64_t cost_beyond(self, int vertex) except -1
    @cython.locals(least=cython.longlong, at=int)
    cpdef int64_t distance_in(self, Search search) except -1
    @cython.locals(least=cython.longlong, nearest=int, at=int, vertex=int)
    cpdef int nearest_in(self, Search search, Graph graph) except -2

cpdef bint is_named_before(Graph graph, int one, int other) except -1

@cython.final
cdef class Searches:
    cdef readonly Graph graph
    cdef readonly list journal
    cdef readonly dict all
    cdef public long long work
    cdef Search _search
    cdef Heap _heap
    cdef long long[::1] _start, _before
    cdef int[::1] _is_avoided, _is_seen, _is_waiting
    cdef int[::1] _first_onward, _next_onward, _far_end, _first_back, _next_back, _near_end
    cdef list _seen

    cpdef bint is_behind(self, Search search) except -1
    @cython.locals(search=Search)
    cpdef int forget_changes(self) except -1
    @cython.locals(vertex=int)
    cpdef void catch_up(self, Search search) except *
    @cython.locals(size=int, vertex=int, cost=cython.longlong)
    cdef int _begin(self, Search search) except -1
    @cython.locals(vertex=int)
    cdef int _end(self, Search search) except -1
    @cython.locals(graph=Graph)
    cdef int _face(self, bint reverse) except -1
    @cython.locals(graph=Graph, search=Search, most=cython.longlong, waiting=list, at=Py_ssize_t,
                   vertex=int, distance=cython.longlong, edge=int)
    cdef bint _detach(self) except -1
    @cython.locals(distance=cython.longlong, edge=int)
    cdef bint _is_supported(self, int vertex) except -1
    @cython.locals(best=cython.longlong, edge=int)
    cdef int64_t _best_offer(self, int vertex) except -1
    @cython.locals(cost=int)
    cdef int64_t _through(self, int edge) except -1
    @cython.locals(graph=Graph, search=Search, vertex=int, distance=cython.longlong, edge=int,
                   cost=int, other=int)
    cdef int _settle(self) except -1
    cdef int _offer(self, int vertex, long long distance) except -1
    cdef int _wait(self, int vertex, list waiting) except -1
    cdef int _see(self, int vertex) except -1
