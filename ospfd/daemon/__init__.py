"""``ospfd run``: the router on a Linux host, under trio.

launch          the command, and the checks before the start
tasks           trio's tasks, and the signals
host_loop       sleeps in the engine's poller, and runs trio as its guest
engine          one turn: from the sockets through the router to the kernel
sequence_lease  stores a bound on the cryptographic sequence numbers ahead of need
state_files     what must outlive the process
prometheus      the metrics endpoint
garbage         the cycle collector, run between events
"""
