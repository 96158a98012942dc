defaults.device: frr
module: [ospf]
groups:
  branch:
    members: [c, d]
    ospf.area: 2
nodes:
  a: {router_id: 1.1.1.1}
  b:
  c:
  d:
  pc: {device: linux}
links:
- a: {ospf.cost: 11, ifname: swp1, ipv4: 10.0.1.1/30}
  b:
  ospf: {cost: 21}
  bandwidth: 100000
- c-d
- group: uplinks
  ospf.area: 2
  ospf.cost: 5
  members: [b-c, [b, c, d]]
- {a: , d: , ospf: false}
- d-pc
