cimport cython

from ospfd.graph.graph cimport Graph
from ospfd.graph.heap cimport Heap

cpdef distances_from(Graph graph, int source, int avoiding=*)
cpdef distances_to(Graph graph, int target, int avoiding=*)

@cython.locals(distance="long long[::1]", heap=Heap, vertex=int, edge=int, other=int, through=cython.longlong)
cdef _search(Graph graph, int start, int avoiding, int[::1] first, int[::1] following, int[::1] far_end)
