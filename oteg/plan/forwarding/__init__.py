"""How a whole network forwards: across areas, summaries and externals (RFC 2328 §16).

loops          where packets can circle while some routers have new tables and some old
paths          the next hops of all routers as one graph: who arrives, and over which links
tables         every router's route to every destination, under given costs and failures
model          the hops between routers and the areas that they lie in
destinations   routers and prefixes, each with where and how it is announced

Everything is a matrix with a row for each destination, and a column for each router or hop. The
page of ``oteg view`` repeats ``tables`` and ``paths`` in ``routing.js``, from the same model.
"""
