"""What the protocol's parts share. Nothing here acts by itself.

inventory    all interfaces and areas; all databases
records      Interface, Neighbor, Area and Database (§6, §9, §10, §12.2)
context      what every part is given
settings     configuration and devices -> the settings of each interface
addresses    what each address of a device is to OSPF: its area, passive, extra, hidden
in_force     what planned work has put in place of the configured costs and roles
outgoing     an interface as the route calculation sees it
peer_lsas    what the other routers' LSAs say of our links
transitions  the three state machines, as tables; `diagrams` draws them
events       the log
journal      what has changed lately
scheduler    timers, tasks and long jobs
"""
