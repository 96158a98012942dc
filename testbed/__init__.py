"""Labs of real routers in network namespaces.

lab          a lab, and the links between its nodes
node         one namespace: its ports, its daemon, its kernel
namespaces   making and entering namespaces, with or without root
processes    what a lab has started, and the janitor that ends it
drivers      configuring and running ospfd, FRR, BIRD or another daemon
build        a lab from a topology or a lab file
state        a lab that outlives its command
verify       every kernel table against an independent computation
traffic      bounded streams of probes
draining     taking a link out of service from both ends
chaos, demo  a lab that suffers, and one that shows off
bench        routers side by side under oteg's tests
plugin       pytest fixtures
"""
