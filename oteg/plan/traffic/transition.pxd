cimport cython

from oteg.plan.traffic.outage cimport Outage
from oteg.plan.traffic.routes cimport EcmpRoutes
from oteg.plan.traffic.amounts cimport EdgeAmounts

@cython.final
cdef class OrderedTransition:
    cdef readonly double[::1] bound, highest
    cdef Outage _outage
    cdef EcmpRoutes _routes
    cdef EdgeAmounts _shifts, _gains, _scratch, _onward
    cdef int _slots, _entries, _room
    cdef int[::1] _router, _next_of_router, _shift_at, _onward_at, _first_of_router, _has_moved
    cdef int[::1] _entry_at, _gain_start, _gain_end
    cdef double[::1] _unmoved, _load, _demand, _arriving, _held, _sum

    cpdef void prepare(self) except *
    @cython.locals(router=int)
    cpdef void play(self, list order) except *
    cdef void _add_entries(self, int destination) except *
    cdef int _add_entry(self, int destination, int router, int first) except -1
    cdef void _add_shift(self, int destination, int router, int ways) except *
    cdef void _find_gain(self, int destination, int entry) except *
    cdef void _keep_excess(self, EdgeAmounts parts) except *
    cdef bint _is_upstream(self, int destination, int other, int router) noexcept
    cdef void _move(self, int entry) noexcept
    cdef void _hand(self, int entry, double amount) noexcept
    cdef void _grow(self, int room) except *
