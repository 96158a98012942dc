"""One host's router, without I/O: the OSPF processes, and all that is the host's and not OSPF's.

emulation       what an emulator may do: speak for routers that do not exist
views           what show commands and metrics may read
router          the entry points; owns everything below
processes       starts, configures and retires an instance for each OSPF process
switching_off   whether all processes together let the router be switched off
restarts        what each process keeps across a graceful restart
router_id       the router ID where none is set
selection       which route forwards each prefix
distances       the administrative distance of each route that is not OSPF's
kernel_filter   the filters between OSPF and the kernel
other_tables    the routes taken from other kernel tables
redistribution  which routes from outside OSPF may be announced
displaced       whether the kernel follows OSPF for a route that we announce
crossings       which routes may cross from one process into another
held_devices    keeps a device as it was until its traffic has left
statics         ``ip route`` and ``ipv6 route``
underlay        keeps the host's tunnels from leading through themselves
bfd             BFD for OSPF's neighbors (RFC 5882)
bfd_session     one BFD session (RFC 5880)
"""
