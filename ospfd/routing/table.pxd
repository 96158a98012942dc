cimport cython
from libc.stdint cimport int64_t

from ospfd.wire.lsa cimport Lsa

cdef class Entry

cpdef int64_t rank_of(int64_t kind, int64_t metric, int less_preferred) except -1

cdef class Advertiser:
    cdef public int64_t id, area, cost
    cdef public int vertex
    cdef public unsigned char flags, summaries, less_preferred
    cdef public Lsa lsa
    cdef public object forwarding
    cdef readonly list candidates

@cython.final
cdef class CandidatePath:
    cdef readonly Entry entry
    cdef readonly Advertiser advertiser
    cdef readonly Lsa lsa
    cdef readonly CandidatePath next
    cdef readonly int metric, slot
    cdef readonly unsigned char kind
    cdef public bint is_set_aside

    cpdef int64_t rank(self) except -1
    cpdef int64_t cost(self) except -1
    @cython.locals(advertiser=Advertiser)
    cpdef bint is_usable(self) except -1

@cython.final
cdef class Entry:
    cdef readonly object prefix, forwarding, installed
    cdef readonly object protected
    cdef readonly CandidatePath first, best
    cdef readonly int64_t cost
    cdef readonly bint is_stale
    cdef readonly unsigned char distance
    cdef public unsigned char awaits_backup, survives, obstacle

cdef bint _is_shortcut(CandidatePath candidate, CandidatePath best) except -1

@cython.final
cdef class BacklogRun:
    cdef list items
    cdef Py_ssize_t left

@cython.final
cdef class RoutingTable:
    cdef readonly dict entries, own
    cdef readonly dict changes
    cdef readonly list stale, backlog
    cdef public int most_at_once
    cdef public list chosen
    cdef readonly set held, holdable
    cdef public set dead
    cdef public bytes distances
    cdef public int maximum_paths
    cdef public bint has_shortcuts, publishes_every_choice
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
    @cython.locals(best=CandidatePath, candidate=CandidatePath, rank=int64_t, cost=int64_t)
    cdef void _choose(self, Entry entry) except *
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
    cdef bint _may_hold(self, Entry entry, working, wanted) except -1
    cdef bint _is_dead(self, forwarding) except -1
    cpdef for_kernel(self, forwarding)
    @cython.locals(entry=Entry, length=int)
    cpdef Entry lookup(self, address, int worst_kind)
