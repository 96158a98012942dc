"""Planned work.

The configuration says where we want to be, and what is in force walks there in loop-free steps:

assembly       makes these parts, and joins them
drains         compares the two, and decides what can be done at once
steps          chooses and takes the next step
targets        where we want to be, and whether to go there in steps
moves          what a step can move, and the plan for it
pacing         how long the network gets for each step
spreading      gives notice of a drain to routers that spread traffic over unequal-cost paths
handover       gives up the role of DR without splitting the network
far_ends       what the other end of a link does, and asks of us (RFC 8379)
reachability   whether a link's neighbors can be reached without it
previews       what a drain would do, and what it cannot make safe
dependents     what would be lost if this router were switched off
max_metric     why this is a stub router (RFC 6987)
"""
