"""Edge lists and spreadsheets.

rows        lines to cells, whatever the separator
headings    what a column's heading means
quantities  numbers as spreadsheets write them, and their units
shape       a table's separator, titles, header and columns
table       the rows under a header, without titles and totals
edge_list   a table of links
"""
