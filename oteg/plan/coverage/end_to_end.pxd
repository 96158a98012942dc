cimport cython

@cython.final
cdef class PathsToward:
    cdef int[::1] _first, _link, _router, _order, _primary, _above, _depth, _bottleneck
    cdef unsigned short[::1] _valid
    cdef readonly int[::1] length

    @cython.locals(at=int, router=int, hop=int)
    cpdef void choose(self, order, valid, int shortest) except *
    @cython.locals(counts="int[::1]", at=int, router=int)
    cpdef protected_in_place(self, int scheme)
    @cython.locals(counts="int[::1]", at=int, router=int, hop=int, shared=int)
    cpdef avoidable(self, int scheme)
    @cython.locals(hop=int)
    cdef bint _has_other_link(self, int router, int scheme) except -1
    cdef int _common(self, int one, int other) except -1
