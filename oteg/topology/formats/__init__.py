"""Readers and writers.

detect         picks the reader from the contents of a file
advice         what to tell someone whose file holds no links
source         a file's lines and numbers, and the place of a mistake
encoding       the encodings that only topology files come in
databases/     routers' databases, pasted or captured
tables/        edge lists and spreadsheets
labs/          containerlab and netlab
research       Abilene, Rocketfuel maps, BRITE, Repetita and SNDlib's native format
sndlib_xml     SNDlib's XML
pyntm          pyNTM's model files
attributed     GML, GraphML, and networkx's JSON and edge lists
native         our own format
native_writer  writes our own format
writers        every format that can be written
"""
