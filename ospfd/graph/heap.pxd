cimport cython

@cython.final
cdef class Heap:
    cdef readonly int count
    cdef int[::1] items
    cdef readonly int[::1] place
    cdef long long[::1] keys

    @cython.locals(at=int, above=int)
    cpdef int push(self, int vertex, long long key) except -1
    @cython.locals(top=int, count=int, vertex=int, key=cython.longlong, at=int, below=int)
    cpdef int pop(self) except -1
