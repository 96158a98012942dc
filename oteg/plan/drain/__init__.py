"""``oteg plan drain``: the costs that take a link down, up or to a new cost without loops.

command        the options
report         the plans as JSON and as text
scripts        the plans as commands
dialects       each vendor's words for them
across_areas   the planner for a network of several areas
planner        the steps for one direction of a link, and the loops that they avoid
"""
