"""Keeps packets flowing while the network changes.

microloops    holds changes back from the kernel: ordered FIB, local delay (RFC 6976, RFC 8333)
backups       which routes need their backups chosen again, and when (RFC 5286, RFC 7490)
backup_queue  the routes that wait for that (compiled)
origins       all who could deliver a prefix: its best origins, and their standbys
area_backups  from the graph's answer to a next hop or a tunnel (compiled)
detours       a border router's tunnels through its other areas
endpoints     who takes part in repair tunnels, and what our own end should be
cost_steps    plans loop-free changes of the costs that we announce
what_if       the areas and their destinations, as they would be with other costs of ours
"""
