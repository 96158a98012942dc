"""``oteg plan load``: how full the links get in each phase of every single failure.

command     the options
report      the sweep as JSON, as text and as a map
benchmark   the sweep, timed against a plain version
repairs     the fast-reroute phase on ospfd's own backups
sweep       every failure in turn
options     those that the other commands which sweep take too
"""
