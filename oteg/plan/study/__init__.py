"""``oteg plan study``: what it gains to optimize for ordered FIB too.

command      the options and the table
experiment   the ordered-FIB paper's experiment, and its figure
"""
