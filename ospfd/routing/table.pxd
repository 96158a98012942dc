cimport cython
from libc.stdint cimport int64_t

from ospfd.routing.entries cimport Advertiser, CandidatePath, Entry, is_shortcut
from ospfd.wire.lsa cimport Lsa

cdef int EXTERNAL_1, EXTERNAL_2, INTER_AREA, UNUSABLE_DISTANCE

cdef tuple _terms(CandidatePath best, int64_t cost, forwarding)
cdef bint _is_alike(CandidatePath one, CandidatePath other) except -1

@cython.final
cdef class BacklogRun:
    cdef list items
    cdef Py_ssize_t left

@cython.final
cdef class RoutingTable:
    cdef readonly object default_route
    cdef readonly dict entries, own
    cdef readonly dict changes
    cdef readonly list stale, backlog
    cdef public int most_at_once
    cdef public list chosen
    cdef readonly set held, holdable
    cdef public set dead
    cdef public frozenset virtual_hops, transit_borders
    cdef public bytes distances
    cdef public int maximum_paths
    cdef public bint has_shortcuts, publishes_every_choice
    cdef public double now
    cdef public Py_ssize_t most_moves
    cdef readonly Py_ssize_t move_count
    cdef list _moves
    cdef set _connected
    cdef dict _merged, _for_kernel, _next_round

    @cython.locals(entry=Entry)
    cpdef void add_candidate(self, prefix, Advertiser advertiser, int kind, int metric, Lsa lsa) except *
    @cython.locals(entry=Entry, before=CandidatePath, candidate=CandidatePath, last=CandidatePath)
    cpdef void remove_candidate(self, prefix, Advertiser advertiser, int kind, int metric, int64_t ls_id) except *
    cpdef void touch(self, Entry entry) except *
    @cython.locals(candidate=CandidatePath, candidates=list)
    cpdef void touch_candidates(self, Advertiser advertiser) except *
    cpdef bint has_backlog(self) except -1
    @cython.locals(chosen=list, run=BacklogRun, entry=Entry, room=Py_ssize_t, end=Py_ssize_t)
    cpdef list choose_from_backlog(self)
    @cython.locals(stale=list, entry=Entry)
    cpdef int choose(self) except -1
    @cython.locals(best=CandidatePath, candidate=CandidatePath, old=CandidatePath, rank=int64_t, cost=int64_t, old_cost=int64_t)
    cdef void _choose(self, Entry entry) except *
    cdef void _note_move(self, Entry entry, CandidatePath old, int64_t old_cost, before) except *
    @cython.locals(entry=Entry)
    cpdef void note_end(self) except *
    @cython.locals(candidate=CandidatePath, is_resolved=bint)
    cdef void _examine_transit_areas(self, Entry entry, CandidatePath best) except *
    cpdef merge(self, one, other)
    @cython.locals(distance=cython.uchar)
    cpdef void publish(self, Entry entry) except *
    cpdef void publish_all(self) except *
    @cython.locals(entry=Entry)
    cdef void _publish_many(self, list entries, cause) except *
    @cython.locals(entry=Entry)
    cpdef void set_own(self, prefix, standing) except *
    cpdef bint yields_to_own(self, Entry entry) except -1
    cpdef void protect(self, Entry entry, protected) except *
    cdef _on_link(self, Entry entry)
    cdef bint _may_hold(self, Entry entry, working, wanted) except -1
    cdef bint _is_dead(self, forwarding) except -1
    cpdef for_kernel(self, forwarding)
    @cython.locals(entry=Entry, length=int)
    cpdef Entry lookup(self, address, int worst_kind)
