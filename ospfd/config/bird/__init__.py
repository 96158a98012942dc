"""Translates a configuration of BIRD 2's into ours. Each line imports only from those below it.

processes   ``protocol ospf`` and its areas; the translation as a whole
interfaces  interface patterns, their timers, and BFD
exports     what OSPF announces and what the kernel gets: static routes and route maps
keys        passwords
filters     runs a filter on all routes at once, which gives a list of rules
protocols   the file's protocols, channels, filters and functions
output      the configuration that is being written
patterns    how two patterns of interface names are related
syntax      tokens, constants, included files and statements
"""
