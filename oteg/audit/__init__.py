"""``oteg plan audit``: a network's weak points, across all its areas.

command    the options
drawing    the findings beside the map
text       the findings as lists of lines, for a terminal and for the map
report     the findings as JSON, which the text is made from
design     what is amiss before anything fails
failures   what every single failure cuts off and overloads
one_area   a quicker way to the same answers where there is only one area
"""
