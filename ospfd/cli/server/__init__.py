"""The daemon's end of the command line. Each line imports only from the lines below it.

management   makes the parts and joins them; the daemon owns it
control      serves the control socket
calls        what programs ask of it: apply, drain and announce
watchers     streams events to them
announcements
             the prefixes that they announce
vty          serves Telnet, behind a password
accepting    the accept loop, and TCP ports that follow the configuration
telnet       Telnet's wire format
terminal     an interactive session over either server: prompts, ``?``, Tab and paging
editor       decodes keys and edits a line
interpreter  runs a session's lines, and says what may be typed next
ping         ``ping`` and ``traceroute``
support      ``show logging`` and ``show tech-support``
builtins     the commands that change a session, or the configuration as a whole
session      one user's mode and terminal settings
live         changes the running configuration: edits, replacement and trials
filters      ``| include`` and the other output filters
patterns     the filters' regular expressions, which take linear time
"""
