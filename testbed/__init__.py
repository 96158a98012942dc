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
lab_commands up, down, status, exec, cli, link and verify
chaos*       a lab that suffers, and its command
demo         a lab that shows off
bench        routers side by side under oteg's tests
plugin       pytest fixtures
"""
