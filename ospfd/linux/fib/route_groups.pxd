cimport cython
from libc.stdint cimport int64_t

@cython.final
cdef class RouteGroup:
    cdef readonly object forwarding, target
    cdef readonly bytes addition, prepending, deletion, replacement, sole_addition
    cdef readonly bint has_room_in_front
    cdef readonly set members

@cython.final
cdef class RouteGroups:
    cdef readonly dict by_target, unusable
    cdef object _nexthops, _place, _family
    cdef readonly set sources
    cdef dict _open, _by_id
    cdef bint _replaces_routes

    cdef bint may_replace(self) except -1
    @cython.locals(group=RouteGroup)
    cdef RouteGroup to_join(self, forwarding)
    cdef RouteGroup with_id(self, identifier)
    cdef RouteGroup adopt(self, target)
    cdef bint replace(self, RouteGroup group) except -1
    cpdef void close(self, RouteGroup group) except *
    cpdef void delete(self, RouteGroup group) except *
    @cython.locals(group=RouteGroup)
    cdef RouteGroup _add(self, forwarding, target)

@cython.locals(group=RouteGroup, last_group=RouteGroup, run=int64_t)
cpdef void count_movers(dict installed, dict changes, dict movers) except *
cdef void _count(dict movers, RouteGroup group, forwarding, int64_t run) except *
