"""Routers side by side under oteg's tests.

contenders.py     the routers that can be measured, and their control in a lab
stand.py          the lab of one test
whole_network.py  a failure in a lab of many real routers
programme.py      what ``testbed bench all`` runs
targets.py        ospfd's speed targets, met or missed
command.py        ``testbed bench``
"""
