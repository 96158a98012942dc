cimport cython

from ospfd.wire.lsa cimport cut, u16, u32

cdef Py_ssize_t FIRST, SIZE

cpdef list links_in(bytes data)
@cython.locals(start=Py_ssize_t, old_end=Py_ssize_t, new_end=Py_ssize_t, gone=list, come=list)
cpdef tuple changed_links(bytes old, bytes new)
@cython.locals(links=list)
cdef list _links_between(bytes data, Py_ssize_t at, Py_ssize_t end)
cdef bint _is_plain(bytes data) except -1
cdef bint _are_alike(bytes one, Py_ssize_t at, bytes other, Py_ssize_t other_at) except -1
@cython.locals(spare=dict, lacking=list, at=Py_ssize_t)
cdef list _lacking(bytes data, list links, bytes other, list other_links)
