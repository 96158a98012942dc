"""Derives the LSAs that this router should originate (§12.4).

router_lsas           router-LSAs and network-LSAs
external_lsas         AS-external and type-7 LSAs
summary_lsas          summary-LSAs
router_information    our end of the repair tunnels
imports               what the host's router offers for redistribution
forwarding_addresses  which address an external LSA sends traffic to
exit_costs            how our external routes give way while the router is drained
prefix_lsas           Link State IDs for LSAs that each announce one prefix (appendix E)
link_shutdown_lsas    asks the far end of a link to drain its direction (RFC 8379)
originator            makes the database agree with what is wanted: numbering, throttling, flushes
"""
