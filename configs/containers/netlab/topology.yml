# netlab up && netlab validate
provider: clab
defaults.device: ospfd
module: [ospf]
addressing:
  loopback.ipv6: 2001:db8::/48
  p2p.ipv6: 2001:db8:1::/48

nodes: [r1, r2]
links: [r1-r2]

validate:
  neighbor:
    nodes: [r1]
    wait: 30
    plugin: ospf_neighbor(nodes.r2.ospf.router_id)
  neighbor6:
    nodes: [r1]
    wait: 30
    plugin: ospf6_neighbor(nodes.r2.ospf.router_id)
  route:
    nodes: [r1]
    wait: 30
    plugin: ospf_prefix(nodes.r2.loopback.ipv4)
