"""``oteg plan ofib``: the order in which routers update after one event (RFC 6976).

command    the options and the output
schedule   ranks, waiting lists and convergence times
"""
