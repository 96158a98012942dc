cimport cython
from libc.stdint cimport int64_t

from ospfd.linux.fib.route_groups cimport RouteGroup, RouteGroups, count_movers
from ospfd.linux.fib.route_writer cimport RouteWriter

cdef int64_t MESSAGE_COST, MOVE_COST, REPLACE_COST, WALK_COST, NOTIFY_COST, SKIP_COST, SLICE_COST
cdef Py_ssize_t MOST_SUPERSEDED


@cython.final
cdef class RouteSet:
    cdef readonly object place, family
    cdef readonly dict installed, pending, deferred, deferred_movers, refused
    cdef readonly RouteGroups groups
    cdef readonly list recalled
    cdef readonly set inherited, stale
    cdef readonly set written
    cdef readonly bint needs_cleanup, replaces
    cdef RouteWriter _writer
    cdef bint _compat_mode, _routes_go_first
    cdef dict _moving

    cpdef bint is_busy(self) except -1
    cpdef void update(self, dict changes) except *
    @cython.locals(budget=int64_t)
    cpdef bint write(self) except -1
    @cython.locals(group=RouteGroup)
    cpdef void adopt(self, prefix, target) except *
    @cython.locals(group=RouteGroup)
    cpdef void lose_route(self, prefix) except *
    @cython.locals(group=RouteGroup)
    cpdef void renew_group(self, identifier) except *
    @cython.locals(group=RouteGroup)
    cpdef void lose_group(self, identifier) except *
    @cython.locals(kept=dict)
    cdef dict _spare_inherited(self, dict changes)
    @cython.locals(movers=dict, others=dict)
    cpdef void defer(self, dict changes) except *
    cdef _recall(self, prefix)
    @cython.locals(size=int64_t)
    cpdef bint pays_to_replace(self, RouteGroup group, int64_t movers) except -1
    @cython.locals(movers=dict, group=RouteGroup, count=int64_t, singles=int64_t, cost=int64_t)
    cdef void _plan_replacements(self, dict changes) except *
    cdef int64_t _replacement_cost(self, int64_t members) except -1
    @cython.locals(leavers=list)
    cpdef void redirect(self, RouteGroup group, forwarding, suspects) except *
    @cython.locals(group=RouteGroup, leavers=list)
    cdef int64_t _move_groups(self, int64_t budget) except? -1
    @cython.locals(writer=RouteWriter)
    cdef int64_t _write_routes(self, int64_t budget) except? -1
    cdef void _replace(self, RouteGroup group) except *
    @cython.locals(old=RouteGroup, new=RouteGroup)
    cdef int64_t _write_route(self, prefix, forwarding) except -1
    @cython.locals(group=RouteGroup)
    cdef RouteGroup _leave(self, prefix)
    cdef void _leave_group(self, prefix, RouteGroup group) except *
    @cython.locals(group=RouteGroup)
    cdef void _send_batch(self) except *
