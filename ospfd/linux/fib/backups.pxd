cimport cython

cpdef bint has_backups(dict changes) except -1
@cython.locals(primaries=dict, backups=dict, halves=dict)
cpdef tuple split_backups(dict changes)
