"""Labs of real routers in network namespaces."""
