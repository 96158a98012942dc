"""``oteg plan drain``: the costs that take a link down, up or to a new cost without loops.

command   the options
report    the plans as JSON and as text
scripts   the plans as commands, in each vendor's dialect
planner   the steps for one direction of a link, and the loops that they avoid
"""
