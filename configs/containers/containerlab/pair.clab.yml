# containerlab deploy
# docker exec -it clab-pair-r1 ospfd cli
# containerlab destroy --graceful --timeout 90s
name: pair
topology:
  defaults:
    kind: linux
    image: ospfd:latest
    sysctls:
      net.ipv4.ip_forward: 1
  nodes:
    r1:
      binds: [r1:/etc/ospfd]
    r2:
      binds: [r2:/etc/ospfd]
  links:
    - endpoints: ["r1:eth1", "r2:eth1"]
