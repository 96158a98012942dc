cimport cython
from libc.stdint cimport int64_t

cdef Py_ssize_t _SEQUENCE_LOW, _SEQUENCE_HIGH, _FAMILY, _AF_INET, _LENGTH, _NETWORK, LARGEST_BATCH

@cython.final
cdef class Batch:
    cdef object _writer
    cdef bytearray _messages
    cdef Py_ssize_t _limit

    @cython.locals(messages=bytearray, start=Py_ssize_t, octet=int, narrow=int64_t, packed=bytes)
    cpdef void add(self, bytes template, prefix) except *
    cpdef bint is_full(self) except -1
    cpdef list send(self)
