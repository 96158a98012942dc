"""Speaks a topology to a real router.

addressing.py   a topology -> a network with addresses
network.py      the network as it stands, and its LSAs
writers.py      those LSAs in OSPFv2 or OSPFv3
reserved.py     the addresses of what the emulator adds
speaker.py      the protocol engine, speaking for emulated routers
emulator.py     speakers on real interfaces
ports.py        those interfaces
tap.py          packets with the kernel's timestamps
pcap.py         capture files
churn.py        prefixes that come and go
script.py       timed events
injection.py    one run of ``oteg inject``
options.py      the options for becoming a neighbor
command.py      ``oteg inject``
"""
