"""The black-box tests. Each is a generator that is handed a `Rig` and yields samples.

catalogue.py        the tests by name, with what each needs

Routes:
switching.py        from an LSA until the last prefix takes its new path
subtree.py          its large event, in which a sixth of the routes move
calibration.py      switching with a known delay, which proves the instrument
spf.py              the route calculation (RFC 4061 §5.3)
sweep.py            the same, for the failure and the repair of each link
database_load.py    learning and installing a whole database
external.py         changing one external route among many

The protocol:
lsa_processing.py   processing one new LSA (§5.1)
flooding.py         passing LSAs on (§5.2)
adjacency.py        forming an adjacency (§6.1 to §6.3)
election.py         the backup's taking over as DR (§6.4)
convergence.py      the first network-LSA of a broadcast network (§6.5, §6.6)
link_down.py        reporting a failed link (§6.7, §6.8)

The process:
startup.py          from launch until the first Hello
idle.py             processor time while nothing changes
"""
