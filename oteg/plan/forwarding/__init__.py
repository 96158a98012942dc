"""How a whole network forwards: across areas, summaries and externals (RFC 2328 §16).

loops          where packets can circle while some routers have new tables and some old
origins        where a route's destination hangs in its area, for the choice of a backup
paths          the next hops of all routers as one graph: who arrives, and over which links
model          a topology, ready to be routed
summaries      the ranges and filters that the saved summaries show, and what they leave unexplained
tables         every router's route to every destination, under given costs and failures
external       its steps for externals, NSSAs and default routes
exits          what those share: the LSAs, the translators and the ways out
internal       its steps within and between areas
areas          each area's shortest paths, and the border routers, under those costs
wiring         the hops between routers, and the areas that they lie in
destinations   routers and prefixes, each with where and how it is announced
announcements  the externals that were configured, apart from those that border routers derive
subnets        which stubs belong to interfaces, and fail with them
rows           the records that describe a destination

Everything is a matrix with a row for each destination, and a column for each router or hop. The
daemon's calculation serves one router, and is too slow to be run for all of them in every failure.
So its rules stand here a second time, and in the scripts of ``oteg view`` a third. A change to one
must be made in all: ``tests/chaos/planning.py`` compares the three. The daemon's drains
need the other routers' view too, and have it from ``ospfd.routing.repair.what_if``.
"""
