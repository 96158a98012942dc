"""Keeps packets flowing while the network changes.

microloops  holds changes back from the kernel: ordered FIB, local delay (RFC 6976, RFC 8333)
backups     backup and unequal-cost next hops (RFC 5286)
endpoints   who takes part in repair tunnels, and what our own end should be
cost_steps  plans loop-free changes of our own links' costs
"""
