cimport cython

from ospfd.wire.lsa cimport Lsa

@cython.final
cdef class Exchange:
    cdef readonly bint is_master
    cdef readonly object sequence
    cdef readonly dict summary, requests
    cdef readonly object _unasked
    cdef object _neighbor, _interface, _agenda, _last_received, _last_sent
    cdef object _description_timer, _request_timer
    cdef object _faults
    cdef double _rest_ends
    cdef set _asked
    cdef bint _described_all

    cpdef void satisfy(self, bytes key) except *
    @cython.locals(header=Lsa, ours=Lsa, order=int, now=cython.double, databases=dict)
    cdef bint _note_headers(self, list headers) except -1
