cimport cython
from libc.stdint cimport int64_t

from ospfd.wire.checksum cimport fletcher_sums, lsa_checksum

cdef double _NEVER
cdef int _MAX_AGE, _HEADER_SIZE, _FIRST_LINK
cdef long long _SIGN

cpdef int u16(bytes data, Py_ssize_t at) except -1

@cython.locals(high=cython.longlong)
cpdef long long u32(bytes data, Py_ssize_t at) except -1

@cython.locals(memory=cython.p_const_char)
cpdef bytes cut(bytes data, Py_ssize_t start, Py_ssize_t end)

@cython.no_gc
cdef class Lsa:
    cdef readonly bytes data, key
    cdef readonly double arrived
    cdef public double returned
    cdef readonly unsigned int id, router
    cdef readonly int sequence
    cdef readonly unsigned short checksum, first_age, type
    cdef readonly unsigned char kind, scope, options
    cdef readonly bint flushed
    cdef public bint flooded_in, is_refresh

    cdef void _decode(self, bytes data, double now) except *
    cpdef int age(self, double now) except? -1
    cpdef bytes aged(self, double now, int delay)
    cpdef bytes header(self, double now)
    @cython.locals(younger_by=cython.int)
    cpdef int compare(self, Lsa other, double now) except -2
    cpdef bint same_contents(self, Lsa other) except -1
    cpdef bint is_intact(self) except -1
    cdef void _decode_type(self, bytes data) except *
    cpdef bint is_well_formed(self) except -1
    cpdef int link_size(self) except -1
    cpdef Py_ssize_t link_after(self, Py_ssize_t at) except -1
    cpdef Py_ssize_t link_to(self, int64_t target, Py_ssize_t at) except -1
    cpdef int link_type(self, Py_ssize_t at) except -1
    cpdef int64_t link_id(self, Py_ssize_t at) except? -1
    cpdef int64_t link_data(self, Py_ssize_t at) except -1
    cpdef int link_metric(self, Py_ssize_t at) except -1
    cpdef stub_prefix(self, Py_ssize_t at)
    cpdef int64_t network_id(self) except? -1
    cpdef prefix(self)
    cpdef int metric(self) except -1
    cpdef int roles(self) except -1
    cpdef bint is_transit(self) except -1
    @cython.locals(at=Py_ssize_t)
    cpdef bint is_attached(self, int64_t router_id) except -1

cpdef bytes with_checksum(bytes blank)

@cython.locals(at=Py_ssize_t, end=Py_ssize_t, _=cython.longlong, lsas=list)
cpdef list decode_update(version, bytes body, double now=*)

@cython.locals(at=Py_ssize_t, headers=list)
cpdef list decode_headers(version, bytes body, Py_ssize_t start=*, double now=*)
