"""``oteg plan whatif``: what some failures and new costs do to a whole network.

command      the options
text         the findings for a terminal
report       the findings as JSON, which the text is made from
impact       who is cut off, which paths move, the loads and the loops
protection   what ospfd's fast reroute would cover
scenario     the failures, new costs and new links, from the names that the user gave
"""
