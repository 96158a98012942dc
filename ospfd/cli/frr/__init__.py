"""Answers the tools that were written for FRR. It is loaded only for ``ospfd run --vty-socket``.

server     FRR's sockets and their framing
commands   the commands that are answered in FRR's format; all others are the shell's
ospf       the answers of FRR's ospfd, from our own reports
ospf6      those of ospf6d
zebra      those of zebra and bfdd
formats    JSON objects that are written as they are read, and FRR's durations
"""
