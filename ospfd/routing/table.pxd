cimport cython
from libc.stdint cimport int64_t

from ospfd.wire.lsa cimport Lsa

cdef class Entry

cpdef int64_t rank_of(int64_t kind, int64_t metric, int demerit) except -1

cdef class Anchor:
    cdef public int64_t id, area, cost
    cdef public int vertex
    cdef public unsigned char flags, summaries, demerit
    cdef public Lsa lsa
    cdef public object forwarding
    cdef readonly list offers

@cython.final
cdef class Offer:
    cdef readonly Entry entry
    cdef readonly Anchor anchor
    cdef readonly Lsa lsa
    cdef readonly Offer next
    cdef readonly int metric, slot
    cdef readonly unsigned char kind

    cpdef int64_t rank(self) except -1
    cpdef int64_t cost(self) except -1
    @cython.locals(anchor=Anchor)
    cpdef bint is_usable(self) except -1

@cython.final
cdef class Entry:
    cdef readonly object prefix, forwarding, installed
    cdef public object protected
    cdef readonly Offer first, best
    cdef readonly int64_t cost
    cdef readonly bint is_stale

cdef bint _is_shortcut(Offer offer, Offer best) except -1

@cython.final
cdef class Table:
    cdef readonly dict entries, own
    cdef public dict changes
    cdef readonly list stale
    cdef public list chosen
    cdef public set held, connected, dead
    cdef public int maximum_paths
    cdef public bint has_shortcuts
    cdef dict _merged, _for_kernel

    @cython.locals(entry=Entry)
    cpdef void offer(self, prefix, Anchor anchor, int kind, int metric, Lsa lsa) except *
    @cython.locals(entry=Entry, before=Offer, offer=Offer, last=Offer)
    cpdef void retract(self, prefix, Anchor anchor, int kind, int metric, int64_t ls_id) except *
    cpdef void touch(self, Entry entry) except *
    @cython.locals(offer=Offer)
    cpdef void touch_offers(self, Anchor anchor) except *
    @cython.locals(stale=list, entry=Entry)
    cpdef int choose(self) except -1
    @cython.locals(best=Offer, offer=Offer, rank=int64_t, cost=int64_t)
    cdef void _choose(self, Entry entry) except *
    cpdef merge(self, one, other)
    cpdef void publish(self, Entry entry) except *
    @cython.locals(entry=Entry)
    cpdef void publish_all(self) except *
    @cython.locals(entry=Entry)
    cpdef void set_own(self, prefix, standing) except *
    cpdef bint yields_to_own(self, Entry entry) except -1
    cdef bint _is_dead(self, way) except -1
    cpdef for_kernel(self, way)
    @cython.locals(entry=Entry, length=int)
    cpdef Entry lookup(self, address, int worst_kind)
