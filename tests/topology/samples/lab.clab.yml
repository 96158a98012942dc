name: lab
topology:
  defaults: &linux
    kind: linux
  nodes:
    a:
      <<: *linux
      labels: {graph-posX: "10", graph-posY: "20"}
    b:
    no:
    left: {kind: bridge}
    right: {kind: ovs-bridge}
  links:
    - endpoints: ["a:eth1", "b:eth2"]
      ipv4: ["10.0.1.1/30", "10.0.1.2/30"]
    - type: veth
      endpoints:
        - {node: b, interface: eth3}
        - {node: no, interface: eth4}
    - endpoints: ["a:eth5", "left:p1"]
    - endpoints: ["left:p2", "right:p1"]
    - endpoints: ["no:eth6", "right:p2"]
    - endpoints: ["a:eth7", "host:a-out"]
