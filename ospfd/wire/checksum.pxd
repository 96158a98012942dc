cimport cython

@cython.locals(total=cython.longlong, at=Py_ssize_t)
cpdef long long ones_complement_sum(bytes data, Py_ssize_t start, Py_ssize_t end) except -1

@cython.locals(total=cython.longlong)
cpdef int packet_checksum(bytes packet, Py_ssize_t length) except -1

@cython.locals(c0=cython.longlong, c1=cython.longlong, at=Py_ssize_t)
cpdef int fletcher_sums(bytes lsa) except -1

@cython.locals(sums=cython.int, c0=cython.int, c1=cython.int, x=cython.int, y=cython.int)
cpdef int lsa_checksum(bytes lsa) except -1
