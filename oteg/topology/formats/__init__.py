"""Readers and writers.

detect      picks the reader from the contents of a file
source      a file's lines and numbers, and the place of a mistake
table       rows and columns, whatever the separator, title and header
edge_list   edge lists and CSV, Rocketfuel weights and NTF
research    Abilene, Rocketfuel maps, BRITE, Repetita and SNDlib
attributed  GML, GraphML, and networkx's JSON and edge lists
native      our own format, read and written
advertisements  LSAs as they were read, and which of them count
database    LSAs to a topology
show        LSAs from ``show ip ospf database``
capture     LSAs from a capture file
writers     every format that can be written
"""
