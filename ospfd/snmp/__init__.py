"""``ospfd snmp``: a read-only AgentX subagent, in a process of its own. See docs/snmp.md.

command     the program: keeps its session with snmpd, and asks the router when snmpd asks
mibs        the objects of RFC 4750 and RFC 5643, from the JSON of the show commands
session     what a subagent answers (RFC 2741 §7), with no I/O
pdus        AgentX's bytes (RFC 2741 §5 and §6)
"""
