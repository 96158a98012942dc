cimport cython

from ospfd.wire.lsa cimport Lsa

@cython.final
cdef class Exchange:
    cdef readonly bint is_master
    cdef readonly object sequence
    cdef readonly dict summary
    cdef readonly object _unasked
    cdef object _neighbor, _interface, _scheduler, _last_received, _last_sent
    cdef object _description_timer, _request_timer
    cdef object _context, _codec, _output, _raise, _has_room, _lsa_ignored, _faults, _mtu_complaint
    cdef object _path, _retransmitters, _answered
    cdef double _rest_ends, _described_at, _requested_at, _answered_at
    cdef bint _described_all

    @cython.locals(header=Lsa, ours=Lsa, order=int, now=cython.double, databases=dict, requests=dict)
    cdef bint _note_headers(self, list headers) except -1
    @cython.locals(count=Py_ssize_t, requests=dict, requested=set)
    cpdef void request_more(self) except *
