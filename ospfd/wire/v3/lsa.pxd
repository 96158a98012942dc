cimport cython
from libc.stdint cimport int64_t

from ospfd.wire.lsa cimport Lsa, cut, u16, u32

cdef int FIRST_LINK, _LINK_SIZE, _TRANSIT, _RESERVED_LINK
cdef int _ROUTER, _NETWORK, _SUMMARY, _ASBR_SUMMARY, _EXTERNAL, _NSSA, _LINK, _PREFIXES, _OTHER
cdef int64_t _SIGN
cdef bytes _SCOPES
cdef dict _KINDS

cpdef int64_t network_id_of(int64_t dr, int64_t interface_id) except? -1

@cython.no_gc
cdef class LsaV3(Lsa):
    cpdef family(self)
    cdef void _decode_type(self, bytes data) except *
    @cython.locals(data=bytes, size=Py_ssize_t, end=Py_ssize_t)
    cpdef bint is_well_formed(self) except -1
    cpdef bint is_transit(self) except -1
    cpdef int link_size(self) except -1
    cpdef Py_ssize_t link_after(self, Py_ssize_t at) except -1
    @cython.locals(data=bytes, last_byte=int)
    cpdef Py_ssize_t link_to(self, int64_t target, Py_ssize_t at) except -1
    cpdef int link_type(self, Py_ssize_t at) except -1
    @cython.locals(router_id=int64_t)
    cpdef int64_t link_id(self, Py_ssize_t at) except? -1
    cpdef int64_t link_data(self, Py_ssize_t at) except -1
    cpdef int link_metric(self, Py_ssize_t at) except -1
    cpdef int64_t network_id(self) except? -1
    cpdef prefix(self)
    cpdef int metric(self) except -1
    @cython.locals(data=bytes, at=Py_ssize_t, count=int64_t, listed=list, _=int64_t)
    cpdef list listed_prefixes(self)
    cdef _prefix_at(self, Py_ssize_t at)
    cdef _address_at(self, Py_ssize_t at)
    cdef bint _is_routable(self, prefix) except -1

@cython.no_gc
cdef class LsaV3ForIpv4(LsaV3):
    cpdef family(self)

@cython.locals(_=int64_t)
cdef Py_ssize_t _end_of_prefixes(bytes data, Py_ssize_t at, int64_t count) except -1
