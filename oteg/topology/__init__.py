"""Topologies: what they are, where they come from and how they are saved.

model       routers, links, LANs, areas, prefixes and demands
areas       one area of a topology, and how OSPF routes across several
names       host and interface names from a names file
graph       a topology as the integer graph that the algorithms run on
load        a TOPOLOGY argument to a topology
options     that argument and its options, for every command that takes one
draft       what a reader has found so far, and its checks
costs       weights to OSPF costs, and rules that choose costs
generators  mesh, isp, ring, grid, fat tree, Waxman, Barabási-Albert
shipped     Abilene and the networks of topohub
demands     traffic matrices from files
formats/    readers and writers
layout      where each router goes on a map
draw        maps
command     ``oteg topo``
"""
