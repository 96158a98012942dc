"""From the database to routes (RFC 2328 §16, RFC 3101 §2.5 and §3).

An LSA makes *offers*: this prefix, at this metric beyond this *anchor* (a router, a network, or
the exit of an external route). SPF moves anchors. A prefix is chosen anew only when one of its
offers comes, goes or has its anchor moved.

calculation   the steps of §16 in order, and what the protocol calls
area          one area's graph and offers, kept up to date as LSAs arrive (compiled)
table         offers, anchors, and the choice of each prefix's route (compiled)
next_hops     from SPF's first hops to devices and gateways (§16.1.1)
external      routes to AS boundary routers, and the exits of external routes (§16.4)
summaries     area ranges, and what a border router tells its areas (§12.4.3)
translation   type-7 LSAs into type-5 (RFC 3101 §3)
protection    backup and unequal-cost next hops (RFC 5286)
microloops    holds changes back from the kernel: ordered FIB, local delay (RFC 6976, RFC 8333)
draining      plans loop-free changes of our own links' costs
ends          a prefix as a vertex, for protection and draining
throttle      when to run: exponential back-off, and RFC 8405
attachment    what the protocol tells of its interfaces
forwarding    what the kernel is told
"""
