"""Measures a router as a black box (RFC 4061), and the algorithms as a white one.

The instrument:
    rig.py          an emulated network, a tap and probes around one router
    device.py       what is known of that router
    probes.py       UDP probes, and the pursuit of the last prefix to move
    moves.py        times a change by probes
    duplicates.py   times a change by duplicate LSAs
    sightings.py    OSPF packets as the tap saw them
    expected.py     what a correct router forwards

The tests, listed in catalogue.py:
    switching.py  spf.py  sweep.py  load.py  external.py  lsa.py  flooding.py  adjacency.py
    election.py  convergence.py  link_down.py  idle.py  startup.py  calibration.py

Around them:
    settings.py, options.py, command.py   what the user chooses
    runner.py                             runs a test and saves its samples
    results.py, summary.py                the files of results, and statistics
    whitebox*.py                          the algorithms alone
"""
