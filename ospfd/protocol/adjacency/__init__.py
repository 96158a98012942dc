"""Finds neighbors and becomes adjacent. Only this package makes interfaces and neighbors.

reception          checks a packet, and hands it to the step for its type (§8.2)
setup              makes and removes interfaces and areas as the host and the settings change
standby            which of several devices on one LAN speaks (appendix F)
hello_receiving    §10.5
interface_machine  §9.3, with the election of §9.4 in `election`
neighbor_machine   §10.3
bfd_gate           keeps a neighbor out until BFD works (RFC 5882 §4.1, RFC 9355)
exchange           Database Descriptions and requests (§10.6 to §10.9; compiled)
hello_sending      §9.5
"""
