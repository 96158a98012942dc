"""Planned work: takes costs, links and the router itself out of service and back without a loop.

The configuration says where the router should be. What is in force (`state/in_force.py`) lags
behind it, and one machine closes the gap a step at a time. Nothing here knows a version of OSPF.

machine       compares the two, and calls for a step; its table is in `state/transitions.py`
steps         which step is next in each state, and how it is taken
targets       where the router should be, and how much of the way needs no steps
moves         which costs a step moves, as plain values
planner       the loop-free steps of a move, and what a link's coming or going puts at risk
pacing        how long the network gets for each step
handover      gives up the role of DR without splitting the network
far_ends      asks a neighbor to drain its direction, and waits for it (RFC 8379)
reachability  whether a link's neighbors can be reached without it
last_resort   where the highest cost does not move traffic away
max_metric    why this is a stub router (RFC 6987)
progress      the record of each drain, under way or done
reports       what a drain is doing or would do, for ``show ip ospf drain``
dependents    what would be lost if this router were switched off
"""
