"""Times our own algorithms in this process, without a router.

command.py       ``oteg measure whitebox``
timing.py        the three parts: SPF, alternates and drain planning
incremental.py   incremental against static SPF, as each link fails and returns
"""
