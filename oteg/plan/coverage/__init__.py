"""``oteg plan coverage``: which pairs of routers have a loop-free second next hop.

command      the options
report       the findings as JSON and as text
repairs      what ospfd's own backups do in every single failure
tunnels      what would protect the other pairs
timing       what each algorithm costs on this machine
pairs        the valid first hops of every pair, by rule and algorithm
end_to_end   how much of each primary path can be circumvented (compiled)
"""
