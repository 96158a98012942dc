"""The tester that surrounds one router, and the two ways in which it times a change.

moves.py        times a change by probes
duplicates.py   times a change by duplicate LSAs
rig.py          an emulated network, a tap and probes around one router
device.py       what is known of that router
probes.py       UDP probes, and the search for the last prefix to move
disturbance.py  stalls of the tester, and the load of other programs
captured.py     OSPF packets as the tap saw them
expected.py     what a correct router forwards
"""
