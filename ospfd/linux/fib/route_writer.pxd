cimport cython

from ospfd.linux.fib.route_groups cimport RouteGroup
from ospfd.linux.netlink.batch cimport Batch

@cython.final
cdef class RouteWriter:
    cdef readonly Batch batch
    cdef readonly set shared
    cdef dict _overwritten

    cdef void move(self, prefix, RouteGroup old, RouteGroup new) except *
    @cython.locals(overwritten=dict, refusals=list, refused=list)
    cdef list send(self, dict installed)
