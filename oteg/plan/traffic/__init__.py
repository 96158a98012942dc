"""Where traffic flows before, during and after a failure.

After "Loop-Free Convergence using Ordered FIB Updates: Analysis and Routing Optimization" (Hock,
Hartmann, Neubert and Menth), which "the paper" means throughout.

network      routers, edges and demands as plain numbers, and the failures to try
preparation  the gravity model, the two-connected core, and scaling to 100%
amounts      a sparse list of amounts on edges (compiled)
routes       failure-free ECMP routing, with incremental SPF (compiled)
repairs      not-via tunnels (compiled)
outage       one failure: fast reroute and reconverged routing (compiled)
transition   one failure: ordered FIB, its upper bound and any given order (compiled)
orders       the valid update orders of a failure
evaluation   joins the compiled parts: the peak of any phase of any failure
plain        the same model written plainly on networkx, as oracle and baseline

Loads are linear in the traffic, so each phase is the failure-free load plus a difference, and
only the routers whose next hops change are visited.
"""
