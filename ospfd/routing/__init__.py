"""From the link-state database to routes (RFC 2328 §16, RFC 3101 §2.5 and §3).

An LSA gives *candidate paths*: this prefix, at this metric beyond this *advertiser* (a router, a
transit network, or the exit of an external route). SPF changes the cost and the next hops of
advertisers. A prefix is chosen anew only when one of its candidates comes, goes, or has its
advertiser changed. Each file imports only from those below it:

view               what show commands and metrics may read
calculation        the steps of §16 in order; makes the other parts and joins them
repair/            backups, microloop avoidance, and loop-free cost steps
other_areas        the steps that only a border router takes (§16.7)
runs               the record of recent calculations
attachment_points  where a prefix hangs in an area's graph (RFC 5286 §6.1)
area_summaries     area ranges, and what a border router tells its areas (§12.4.3)
default_routes     which areas get a default from us, and whose we follow (RFC 3101 §2.7)
translation        type-7 LSAs into type-5 (RFC 3101 §3)
virtual_links      the cost, addresses and next hops of virtual links (§15)
external           routes to AS boundary routers, and the exits of external routes (§16.4)
border_role        what makes this a border router, and whose summaries it believes (RFC 3509)
attached           the attached areas, and the settings that the parts above read
withdrawals        keeps a prefix that may have moved until the SPF that finds its new place
readers/           what OSPFv2 and OSPFv3 do differently on the way to the graph
area_graph         one area's graph and candidates, kept up to date as LSAs arrive (compiled)
next_hops          from SPF's first hops to devices and gateways (§16.1.1)
table              the choice of each prefix's route, and the changes for the kernel (compiled)
entries            a prefix's entry, its candidates, and their advertisers (compiled)
path_kinds         the numbers that rank paths
outgoing           what the calculation knows of an interface
throttle           when to run: exponential back-off, and RFC 8405
"""
