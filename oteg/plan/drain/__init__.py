"""``oteg plan drain``: the costs that take a link or a router out, or back in, without loops.

command        the options
report         the plans as JSON and as text
routers        the increments for a whole router, as JSON, as text and as commands
scripts        the plans as commands
dialects       each vendor's words for them
across_areas   the planner for a network of several areas
planner        the steps for one direction of a link, and the loops that they avoid
"""
