cimport cython
from libc.stdint cimport int64_t

from ospfd.wire.lsa cimport Lsa

cdef int EXTERNAL_2, IGNORED, INTER_AREA, INTRA_AREA, SHORTCUT, USED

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
    cdef readonly double since
    cdef readonly bint is_stale
    cdef readonly unsigned char distance
    cdef public unsigned char awaits_backup, survives, obstacle

cpdef bint is_shortcut(CandidatePath candidate, CandidatePath best) except -1
