"""How an operator talks to the router.

In the daemon:

server      starts and joins what follows
backend     what commands need from the daemon
files       loads and saves the start-up configuration
live        changes the running configuration: edits, replacement, trials
session     one user's mode and settings; runs a line
builtins    the commands that change a session or the configuration as a whole
exec_table  how show, clear and debug commands are declared
show/       those commands
filters     ``| include`` and its kin
patterns    regular expressions that take linear time
accepting   the servers' accept loop, and TCP ports that follow the configuration
control     the control socket
vty         the Telnet server; `telnet` is its wire format
terminal    an interactive session over either: prompts, ``?``, Tab, paging
editor      keys and line editing

Outside it:

command     ``ospfd cli`` and ``ospfd check``
client      runs commands over the control socket
shell       connects the user's terminal to the daemon's
reference   writes docs/commands.md
"""
