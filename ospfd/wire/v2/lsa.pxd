cimport cython
from libc.stdint cimport int64_t

from ospfd.wire.lsa cimport Lsa, cut, u16, u32, with_checksum

cdef int _LINK_SIZE
cdef bytes _SCOPES
cdef dict LENGTHS

@cython.locals(length=int, first=int, prefix=int64_t)
cpdef prefix_of(int64_t address, int64_t mask)

@cython.no_gc
cdef class LsaV2(Lsa):
    cdef void _decode_type(self, bytes data) except *
    @cython.locals(size=Py_ssize_t)
    cpdef bint is_well_formed(self) except -1
    cpdef int link_size(self) except -1
    cpdef Py_ssize_t link_after(self, Py_ssize_t at) except -1
    @cython.locals(data=bytes, last_byte=int)
    cpdef Py_ssize_t link_to(self, int64_t target, Py_ssize_t at) except -1
    cpdef int link_type(self, Py_ssize_t at) except -1
    cpdef int64_t link_id(self, Py_ssize_t at) except? -1
    cpdef int64_t link_data(self, Py_ssize_t at) except -1
    cpdef int link_metric(self, Py_ssize_t at) except -1
    cpdef stub_prefix(self, Py_ssize_t at)
    cpdef int64_t network_id(self) except? -1
    @cython.locals(mask=int64_t)
    cpdef prefix(self)
    cpdef int metric(self) except -1

@cython.locals(at=Py_ssize_t, _=cython.int)
cdef Py_ssize_t _end_of_links(bytes data) except -1
