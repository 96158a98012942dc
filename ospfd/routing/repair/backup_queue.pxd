cimport cython

from ospfd.graph.searches cimport Attachments
from ospfd.routing.entries cimport Advertiser, CandidatePath, Entry
from ospfd.routing.repair.area_backups cimport AreaBackups
from ospfd.routing.table cimport RoutingTable

cdef int EXTERNAL_1, INTRA_AREA, ROUTE_WORK, LOOKUP_WORK

@cython.final
cdef class BackupQueue:
    cdef public dict areas
    cdef readonly list entries
    cdef readonly set unsteady
    cdef public bint wants_backups, spreads
    cdef RoutingTable _table
    cdef object _locator
    cdef long long _work
    cdef dict _exits

    @cython.locals(entry=Entry)
    cpdef add(self, entries)
    @cython.locals(advertiser=Advertiser, candidate=CandidatePath)
    cpdef add_behind(self, advertisers)
    @cython.locals(entry=Entry)
    cpdef serve(self, long long work)
    @cython.locals(entry=Entry)
    cpdef estimate(self, AreaBackups area, list entries)
    cdef int _add(self, Entry entry) except -1
    @cython.locals(area=AreaBackups, before=cython.longlong)
    cdef int _protect(self, Entry entry) except -1
    @cython.locals(best=CandidatePath, area=AreaBackups, is_plain=bint, found=tuple)
    cdef AreaBackups _locate(self, Entry entry)
    @cython.locals(best=CandidatePath, candidate=CandidatePath, destination=Attachments)
    cdef bint _lies_within(self, Entry entry, AreaBackups area) except -1

@cython.locals(entry=Entry)
cpdef list prefixes_among(list entries, dict wanted)

@cython.locals(best=CandidatePath)
cdef bint _may_return_to_border(Entry entry, AreaBackups area) except -1

@cython.locals(next_hops=tuple)
cdef bint _is_forwarded(Entry entry) except -1
