cimport cython

from ospfd.graph.graph cimport Graph
from ospfd.graph.heap cimport Heap
from ospfd.graph.searches cimport Attachments, Search, Searches, is_named_before

cdef long long FAR
cdef int AT_END, PAST_END, LEFT_SPACE, ON_FAILED_LAN

@cython.final
cdef class Bypass:
    cdef readonly object failure
    cdef readonly Search after, toward
    cdef readonly tuple searches
    cdef readonly int passed, end, onward
    cdef public Py_ssize_t cursor
    cdef readonly bint has_side_tunnels
    cdef Searches _searches
    cdef Graph _graph
    cdef Search _before, _beyond
    cdef set _ends
    cdef int _root, _lan, _cost
    cdef int[::1] _end_of, _onward_of, _side_end, _side_onward, _side_parent
    cdef int[::1] _direct_end, _direct_onward, _direct_parent
    cdef long long[::1] _end_reach, _onward_reach, _side_margin, _side_cost

    @cython.locals(vertex=int, needed=cython.longlong)
    cpdef int along_path(self, Attachments destination, long long remaining) except -1
    @cython.locals(vertex=int, onward=int, reach=cython.longlong, is_clear=bint)
    cpdef int clear_after(self, int end, Attachments destination, long long remaining) except -2
    cdef bint _delivers(self, int router, Attachments destination) except -1
    @cython.locals(graph=Graph, changed=list, vertex=int, distance=cython.longlong, edge=int)
    cpdef list follow_edits(self, Heap heap)
    @cython.locals(graph=Graph, vertex=int, search=Search, edge=int)
    cdef void _queue_edited(self, Heap heap) except *
    cdef int _queue(self, int vertex, Heap heap) except -1
    @cython.locals(end=int, onward=int, parent=int, end_reach=cython.longlong,
                   onward_reach=cython.longlong, reach=cython.longlong)
    cdef bint _inherit(self, int vertex) except -1
    @cython.locals(graph=Graph, distance=cython.longlong, parent=int, edge=int, tail=int, cost=int)
    cdef int _parent_of(self, int vertex) except -2
    @cython.locals(distance=cython.longlong)
    cpdef bint is_in_p_space(self, int vertex) except -1
    @cython.locals(graph=Graph)
    cdef bint _may_force(self, int end, int onward) except -1
    @cython.locals(size=int)
    cdef int _grow(self) except -1
    @cython.locals(graph=Graph, size=int, end=int, onward=int, vertex=int, edge=int, cost=int,
                   margin=cython.longlong, total=cython.longlong)
    cpdef int find_side_tunnels(self, list ends, Heap heap) except -1
    @cython.locals(best=int, at=int, vertex=int, least=cython.longlong, margin=cython.longlong)
    cpdef int beside_path(self, Attachments destination, long long remaining) except -2
    @cython.locals(best=int, at=int, vertex=int, least=cython.longlong, total=cython.longlong)
    cdef int _straight_to_origin(self, Attachments destination) except -2
    @cython.locals(end=int, onward=int, between=int)
    cpdef list grounds(self, int vertex)
    @cython.locals(graph=Graph, edge=int, head=int, cost=int, margin=cython.longlong)
    cdef int _offer_neighbors(self, int end, int vertex, long long total, Heap heap) except -1
    @cython.locals(known=cython.longlong)
    cdef bint _offer(self, int vertex, long long margin, long long total, int end, int onward, Heap heap) except -1
    @cython.locals(known=int)
    cdef bint _is_cheaper(self, int vertex, long long total, int end, int onward) except -1
