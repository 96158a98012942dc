cimport cython

from ospfd.wire.lsa cimport Lsa, cut, u32

cdef Py_ssize_t FIRST_LINK

cpdef list links_in(Lsa lsa)
@cython.locals(start=Py_ssize_t, old_end=Py_ssize_t, new_end=Py_ssize_t, size=Py_ssize_t, gone=list, come=list)
cpdef tuple changed_links(Lsa old, Lsa new)
@cython.locals(links=list)
cdef list _links_between(Lsa lsa, Py_ssize_t at, Py_ssize_t end)
cdef bint _are_alike(Lsa one, Py_ssize_t at, Lsa other, Py_ssize_t other_at, Py_ssize_t size) except -1
@cython.locals(spare=dict, lacking=list, at=Py_ssize_t)
cdef list _lacking(Lsa lsa, list links, Lsa other, list other_links)
