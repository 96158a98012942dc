cimport cython

from ospfd.graph.protection cimport Primary
from ospfd.routing.entries cimport Advertiser, CandidatePath, Entry
from ospfd.routing.repair.area_backups cimport AreaBackups
from ospfd.routing.table cimport RoutingTable

cdef int EXTERNAL_1, INTRA_AREA, ROUTE_WORK, LOOKUP_WORK, ORIGIN, BORDER
cdef long long STANDBY

@cython.final
cdef class BackupQueue:
    cdef public dict areas
    cdef readonly object detours
    cdef readonly list entries
    cdef readonly set unsteady
    cdef public bint wants_backups, has_tunnels, spreads
    cdef RoutingTable _table
    cdef object _origins
    cdef long long _work
    cdef dict _found, _detours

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
    @cython.locals(best=CandidatePath, primary=Primary, is_alone=bint)
    cdef _look_beyond_area(self, Entry entry, AreaBackups area, protected)
    cdef _detour_of(self, Entry entry, AreaBackups area)
    @cython.locals(best=CandidatePath, area=AreaBackups, found=tuple)
    cdef AreaBackups _locate(self, Entry entry)
    @cython.locals(best=CandidatePath, candidate=CandidatePath, is_best=bint, beyond=cython.longlong, role=int)
    cdef bint _lies_within(self, Entry entry, AreaBackups area) except -1

@cython.locals(entry=Entry)
cpdef list prefixes_among(list entries, dict wanted)

@cython.locals(offers=list, candidate=CandidatePath)
cdef _offers_of(Entry entry)

cdef bint _has_far_exit(Entry entry, AreaBackups area) except -1

@cython.locals(next_hops=tuple)
cdef bint _is_forwarded(Entry entry) except -1
