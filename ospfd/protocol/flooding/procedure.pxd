cimport cython

from ospfd.wire.lsa cimport Lsa, cut, decode_update

cdef int WATCHED_AGE, _NETWORK_LSA, _LAST_ROUTING_KIND, _FIRST_OPAQUE_SCOPE

@cython.final
cdef class Flooding:
    cdef object _context, _scheduler, _lsdb, _interfaces, _output, _queues, _retransmitters
    cdef object _lsa_class, _aging, _events, _early_timer, _unknown_flushes
    cdef dict _early
    cdef readonly long long received

    @cython.locals(lsa=Lsa, old=Lsa, now=cython.double, order=int, is_backup=bint, from_dr=bint,
                   delayed=list, direct=list, returned=list)
    cdef void _receive(self, neighbor, list lsas) except *
    @cython.locals(requests=dict)
    cdef bint _accept(self, neighbor, database, Lsa old, Lsa lsa) except -1
    @cython.locals(old=Lsa, flooded_back=bint)
    cpdef bint install(self, database, Lsa lsa, sender=*) except -1
    @cython.locals(flooded_back=bint, owing=list, listed=dict)
    cdef bint _flood(self, database, Lsa lsa, sender) except -1
    @cython.locals(requests=dict, requested=set)
    cdef void _strike_request(self, neighbor, bytes key) except *
    @cython.locals(requests=dict, described=Lsa, order=int)
    cdef bint _has_it(self, neighbor, Lsa lsa) except -1
