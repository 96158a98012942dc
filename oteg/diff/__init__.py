"""``oteg topo diff``: what differs between two snapshots of a network.

command    the options
matching   which routers, LANs and links of one snapshot are which of the other
changes    what came, went or changed
moves      the paths that moved
report     all of that as lists, for the terminal and the map
"""
