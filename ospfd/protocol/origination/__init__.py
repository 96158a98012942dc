"""Derives the LSAs that this router should originate (§12.4).

router_lsas           router-LSAs and network-LSAs
external_lsas         AS-external and type-7 LSAs
summary_lsas          summary-LSAs
router_information    our end of the repair tunnels, and whether we can be a standby
imports               what the host's router offers for redistribution
forwarding_addresses  which address an external LSA sends traffic to
exit_costs            how our external routes give way while the router is drained
describer             what a version of OSPF must write for `router_lsas`
prefix_lsas           LSAs that each announce one prefix
link_shutdown_lsas    requests to drain the other direction of a link (RFC 8379)
spreading_notices     gives notice of a drain to routers that use unequal-cost paths
offers                what our LSAs offer, now or with other costs in force
originator            makes the database agree with what is wanted: numbering, throttling, flushes
"""
