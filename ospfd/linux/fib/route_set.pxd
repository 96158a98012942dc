cimport cython
from libc.stdint cimport int64_t

from ospfd.linux.netlink.batch cimport Batch

cdef int64_t MOVE_COST, REPLACE_COST, WALK_COST, NOTIFY_COST, SKIP_COST, SLICE_COST

@cython.final
cdef class Group:
    cdef readonly object way, target
    cdef readonly bytes addition, deletion
    cdef readonly set members

cpdef bint has_backups(dict changes) except -1
@cython.locals(primaries=dict, backups=dict, halves=dict)
cpdef tuple split_backups(dict changes)
cdef void _count(dict movers, Group group, way, int64_t run) except *

@cython.final
cdef class Layer:
    cdef readonly object table, metric
    cdef readonly dict installed, pending, refused, groups
    cdef readonly set inherited, stale
    cdef public set written
    cdef readonly bint has_litter
    cdef Batch _batch
    cdef object _nexthops
    cdef bint _walks, _routes_go_first
    cdef dict _open_groups, _moving, _unusable

    cpdef bint is_busy(self) except -1
    cpdef void update(self, dict changes) except *
    @cython.locals(budget=int64_t)
    cpdef bint write(self) except -1
    @cython.locals(group=Group)
    cpdef void adopt(self, prefix, target) except *
    @cython.locals(group=Group)
    cpdef void lose_route(self, prefix) except *
    @cython.locals(kept=dict)
    cdef dict _spare_inherited(self, dict changes)
    @cython.locals(
        movers=dict, group=Group, last_group=Group, run=int64_t, count=int64_t, size=int64_t,
        singles=int64_t, cost=int64_t,
    )
    cdef void _plan_replacements(self, dict changes) except *
    cdef int64_t _replacement_cost(self, int64_t members) except -1
    @cython.locals(leavers=list)
    cdef void _redirect(self, Group group, way, bint has_minority) except *
    @cython.locals(group=Group, leavers=list)
    cdef int64_t _move_groups(self, int64_t budget) except? -1
    cdef int64_t _write_routes(self, int64_t budget) except? -1
    cdef void _replace(self, Group group) except *
    @cython.locals(old=Group, new=Group)
    cdef int64_t _write_route(self, prefix, way) except -1
    @cython.locals(group=Group)
    cdef Group _leave(self, prefix)
    @cython.locals(group=Group)
    cdef void _send_batch(self) except *
    @cython.locals(group=Group)
    cdef Group _group_for(self, way)
    @cython.locals(group=Group)
    cdef Group _add_group(self, way, target)
    cdef void _close(self, Group group) except *
