cimport cython

@cython.final
cdef class Graph:
    cdef readonly int size, edge_slots
    cdef readonly int[::1] first_out, first_in, transit, tail, head, cost, next_out, next_in
    cdef readonly long long[::1] name
    cdef public list edited, journal
    cdef list _free_vertices, _free_edges

    @cython.locals(vertex=int)
    cpdef int add_vertex(self, bint transit) except -1
    cpdef void remove_vertex(self, int vertex) except *
    @cython.locals(edge=int)
    cpdef int add_edge(self, int tail, int head, int cost) except -1
    @cython.locals(tail=int, head=int, before=int)
    cpdef void remove_edge(self, int edge) except *
    cpdef void set_cost(self, int edge, int cost) except *
    @cython.locals(edge=int, edges=list)
    cpdef list out_edges(self, int vertex)
    @cython.locals(edge=int, edges=list)
    cpdef list in_edges(self, int vertex)
    @cython.locals(out=int, into=int, leaving=list, entering=list)
    cpdef list edges_between(self, int tail, int head)
    @cython.locals(out=int, into=int)
    cpdef int edge_between(self, int tail, int head) except -2
    @cython.locals(other=Graph)
    cpdef Graph copy(self)
    @cython.locals(edge=int)
    cdef int _new_edge(self) except -1
    cdef int _check_cost(self, int tail, int cost) except -1
    cdef int _note(self, int tail, int head) except -1
