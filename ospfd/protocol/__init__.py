"""The protocol, without I/O: packets, link events and time in; packets and routes out.

router           the entry points, and the choice between OSPF's routes and static ones
instance         OSPF under one router ID; owns everything below
shared           what outlives an instance
settings         configuration and devices -> interfaces
states           both state machines, as tables
interface, election, neighbor     §9, §9.4, §10
reception        §8.2              security          appendix D
hello            §9.5, §10.5       exchange          §10.6 to §10.9
flooding         §13               transmission      packing, pacing, delayed acknowledgments
retransmission   §13.6, §13.7      aging             §14
database         §12.2             overload          max-lsa
origination      §12.4, §13.4      own_links         §12.4.1, §12.4.2
externals        §12.4.4           prefix_lsas       appendix E
local_routes     connected and static routes
restart, helping RFC 3623          bfd               RFC 5880
drain            loop-free cost changes
lifecycle        starting and stopping
timers, events   what happens later, and what is logged

`flooding` and `exchange` are compiled. Sections are those of RFC 2328.
Departures from it are listed in docs/standards.md.
"""
