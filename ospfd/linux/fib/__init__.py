"""The kernel's forwarding table (FIB): our routes in it, and those of other programs.

tables         both families as one: a `sync` and a `route_monitor` for each
route_monitor  hears the kernel's notifications, and passes them to `sync` and `foreign`
sync           keeps the kernel equal to the router's routes: backups, retries and repairs
retry_timer    the growing delay before a retry or a repair
audit          compares a dump of the kernel's table with what we believe that it holds
mass_move      finds the groups to replace when a great many routes move
route_set      our routes of one table, metric and protocol, and how best to change them (compiled)
route_writer   the messages that change one such route, and hit no other program's (compiled)
route_groups   the targets that such routes share, and their nexthop groups (compiled)
backups        separates each route's backups from its primary next hops (compiled)
foreign        follows the routes of other programs, by notifications and by scans
foreign_sieve  which of those are followed, so that a full BGP table takes no memory
foreign_store  how they are decoded and stored
subnets        which of the host's subnets have no route
"""
