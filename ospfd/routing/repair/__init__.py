"""Keeps packets flowing while the network changes.

microloops    holds changes back from the kernel: ordered FIB, local delay (RFC 6976, RFC 8333)
backups       which routes need their backups chosen again, and when (RFC 5286, RFC 7490)
backup_queue  the routes that wait for that (compiled)
area_backups  from the graph's answer to a next hop or a tunnel (compiled)
endpoints     who takes part in repair tunnels, and what our own end should be
cost_steps    plans loop-free changes of the costs that we announce
what_if       the areas and their destinations, as they would be with other costs of ours
"""
