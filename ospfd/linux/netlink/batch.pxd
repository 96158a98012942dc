cimport cython
from libc.stdint cimport int64_t

cdef Py_ssize_t _SEQUENCE_LOW, _SEQUENCE_HIGH, _LENGTH, _NETWORK, LARGEST_BATCH

@cython.final
cdef class Batch:
    cdef object _writer
    cdef bytearray _messages
    cdef Py_ssize_t _limit

    @cython.locals(messages=bytearray, start=Py_ssize_t, octet=int)
    cpdef void add(self, bytes template, int64_t prefix) except *
    cpdef bint is_full(self) except -1
    cpdef list send(self)
