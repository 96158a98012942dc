"""How an operator talks to the router. Each line imports only from the lines below it.

command       the programs ``ospfd cli`` and ``ospfd check``
reference     writes docs/commands.md from the grammar
client/       the operator's end of the control socket
server/       the daemon's end: the control socket, the vty, sessions and configuration changes
frr/          answers vtysh and the other tools that were written for FRR
show/         the show, clear and debug commands
exec_table    how those commands are declared
files         loads and saves the start-up configuration
messages      the format of the control socket
backend       what commands need from the daemon
mounted_file  saves a configuration that cannot be replaced, as in a container
"""
