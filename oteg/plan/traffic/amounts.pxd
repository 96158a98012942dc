cimport cython

@cython.final
cdef class EdgeAmounts:
    cdef int count, _room
    cdef int[::1] edge
    cdef double[::1] amount

    cdef int add(self, int edge, double amount) except -1
    cdef void extend(self, EdgeAmounts other, int start, int end, double scale, int offset) except *
    cdef void add_to(self, double[::1] load, int start, int end, double scale) noexcept
    cdef void _grow(self) except *
