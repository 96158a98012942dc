cimport cython

from ospfd.wire.checksum cimport fletcher_sums, lsa_checksum

cdef double _NEVER
cdef int _MAX_AGE, _HEADER_SIZE
cdef long long _SIGN

cpdef int u16(bytes data, Py_ssize_t at) except -1

@cython.locals(high=cython.longlong)
cpdef long long u32(bytes data, Py_ssize_t at) except -1

@cython.locals(memory=cython.p_const_char)
cpdef bytes cut(bytes data, Py_ssize_t start, Py_ssize_t end)

@cython.final
@cython.no_gc
cdef class Lsa:
    cdef readonly bytes data, key
    cdef readonly double arrived
    cdef public double returned
    cdef readonly unsigned int id, router
    cdef readonly int sequence
    cdef readonly unsigned short checksum, first_age
    cdef readonly unsigned char type, options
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
    @cython.locals(size=Py_ssize_t)
    cpdef bint is_well_formed(self) except -1

@cython.locals(at=Py_ssize_t, _=cython.int)
cdef Py_ssize_t _end_of_links(bytes data) except -1

@cython.locals(at=Py_ssize_t, end=Py_ssize_t, _=cython.longlong, lsas=list)
cpdef list decode_update(bytes body, double now=*)

@cython.locals(at=Py_ssize_t, headers=list)
cpdef list decode_headers(bytes body, Py_ssize_t start=*, double now=*)
