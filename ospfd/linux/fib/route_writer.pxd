cimport cython

from ospfd.linux.fib.route_groups cimport RouteGroup
from ospfd.linux.netlink.batch cimport Batch

@cython.final
cdef class RouteWriter:
    cdef readonly Batch batch
    cdef readonly set shared
    cdef readonly dict superseded
    cdef dict _overwritten

    @cython.locals(older=RouteGroup)
    cdef void move(self, prefix, RouteGroup old, RouteGroup new) except *
    @cython.locals(old=RouteGroup)
    cdef void delete_superseded(self) except *
    @cython.locals(overwritten=dict, refusals=list, refused=list)
    cdef list send(self, dict installed)
