"""The show, clear and debug commands. Each show builds one value, rendered as text or as JSON.

commands     their syntax, and which function serves each
report       what the reports share: laziness, JSON, tables, durations
subjects     finds what a command names, or says why it cannot
process      show ip ospf, show version
interfaces   interface, virtual-links
neighbors    neighbor, and why one does not come up; show bfd peers
database     database, with its filters
lsas         one LSA in full
lsas_v3      the same for OSPFv3
routes       route, border-routers
ip_route     show ip route
devices      show interfaces, show ip interface
policy       prefix lists, route maps, key chains, summary addresses
why          why a prefix takes the path that it does
protection   fast-reroute
drains       drain
activity     statistics, traffic
events       events, and the words for what ``ospfd watch`` streams
lsa_changes  how an LSA differs from its last instance
protocols    show ip protocols, show announcements
actions      clear and debug

Where ntc-templates reads a command, its text is IOS's, and whatever we add is in the JSON.
"""
