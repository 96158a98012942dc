"""What the two versions of OSPF do differently on the way from LSAs to an area's graph.

reader  what the route calculation asks of either
v2      one LSA for each vertex; gateways are in the Link Data
v3      several router-LSAs for a router, and prefixes in LSAs of their own (RFC 5340 §4.8)
"""
