cimport cython

from ospfd.graph.bypasses cimport Bypass
from ospfd.graph.graph cimport Graph
from ospfd.graph.heap cimport Heap
from ospfd.graph.searches cimport Search, Searches

cdef long long FAR

@cython.final
cdef class Neighborhood:
    cdef readonly Graph graph
    cdef readonly int root
    cdef readonly Searches searches
    cdef readonly object participants
    cdef readonly Heap heap
    cdef readonly long long version
    cdef readonly Search ours
    cdef readonly list hops, rows
    cdef readonly int[::1] router, cost
    cdef readonly long long[::1] back
    cdef readonly bint has_lans
    cdef Search _to_root
    cdef dict _hops_through, _bypasses, _relying
    cdef set _touched
    cdef long long _last_work

    @cython.locals(bypass=Bypass, search=Search)
    cpdef Bypass bypass_for(self, failure)
    @cython.locals(searches=Searches, most=cython.longlong, before=cython.longlong, search=Search,
                   bypass=Bypass)
    cpdef bint catch_up(self, long long work) except -1
    @cython.locals(hop=int, back=cython.longlong)
    cdef int _follow_ways_back(self) except -1
    @cython.locals(row=Search, cost=int, behind=list, vertex=int)
    cdef int _touch_behind(self, int hop) except -1
    @cython.locals(graph=Graph, networks=list, vertex=int, edge=int)
    cdef int _touch_networks(self) except -1
    cdef int _touch(self, list vertices) except -1
