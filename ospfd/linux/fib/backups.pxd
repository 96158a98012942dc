cimport cython

cpdef bint has_backups(dict changes) except -1
cpdef dict primaries_of(dict changes)
cpdef dict backups_of(dict changes)
@cython.locals(halves=dict)
cdef dict _halves(dict changes, bint behind)
