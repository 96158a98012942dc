"""One OSPF process, without I/O: packets, devices and the time in; packets and routes out.

Each line imports only from those below it:

instance      makes the parts, and joins them with callbacks
recorder      enters what has changed in the journal
host          what the process needs of the router that runs it
lifecycle/    starting, stopping, graceful restart, its helper, overload
drain/        planned work: takes links and the router out of service in loop-free steps
origination/  our own router-, network-, summary and external LSAs
adjacency/    Hellos, election, the two state machines, database exchange
flooding/     flooding, acknowledgments, retransmission, aging
packets/      sending, authentication, and the count of refused packets
state/        the records that the parts share, the scheduler and the log

Sections are those of RFC 2328. Departures from it are listed in docs/standards.md.
"""
